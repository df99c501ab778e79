package dev.skiff.internal.protocol;

import static com.google.protobuf.UnsafeByteOperations.unsafeWrap;

import com.google.protobuf.ByteString;
import dev.skiff.internal.compress.Float64;

/** Vectors as the little-endian float64 bytes that messages hold. */
public final class Packing {
  private Packing() {}

  public static ByteString pack(double[] vector) {
    return unsafeWrap(Float64.pack(vector));
  }

  /**
   * Fills {@code into}; a {@link MalformedException} unless the bytes hold so many finite values.
   */
  public static void unpack(ByteString bytes, double[] into) {
    Float64.unpack(bytes.toByteArray(), into);
  }

  /** Unpacks so many values into a new array. */
  public static double[] unpack(ByteString bytes, int length) {
    double[] vector = new double[length];
    unpack(bytes, vector);
    return vector;
  }

  /** Unpacks however many values the bytes hold. */
  public static double[] unpack(ByteString bytes) {
    return unpack(bytes, bytes.size() / Double.BYTES);
  }
}
