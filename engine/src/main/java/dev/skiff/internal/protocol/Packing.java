package dev.skiff.internal.protocol;

import static com.google.protobuf.UnsafeByteOperations.unsafeWrap;
import static dev.skiff.internal.MalformedException.require;

import com.google.protobuf.ByteString;
import dev.skiff.internal.compress.Float64;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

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

  /** Packs float32 values. */
  public static ByteString packShort(float[] vector) {
    ByteBuffer bytes =
        ByteBuffer.allocate(Float.BYTES * vector.length).order(ByteOrder.LITTLE_ENDIAN);
    bytes.asFloatBuffer().put(vector);
    return unsafeWrap(bytes.array());
  }

  /** Unpacks float32 values; a {@link MalformedException} unless all are whole and finite. */
  public static float[] unpackShort(ByteString bytes) {
    require(bytes.size() % Float.BYTES == 0, "a vector ends within a value");
    float[] vector = new float[bytes.size() / Float.BYTES];
    bytes.asReadOnlyByteBuffer().order(ByteOrder.LITTLE_ENDIAN).asFloatBuffer().get(vector);
    for (float value : vector) {
      require(Float.isFinite(value), "a vector has a value that is not finite");
    }
    return vector;
  }

  /** Unpacks however many values the bytes hold. */
  public static double[] unpack(ByteString bytes) {
    return unpack(bytes, bytes.size() / Double.BYTES);
  }
}
