package dev.skiff.internal.protocol;

import static com.google.protobuf.UnsafeByteOperations.unsafeWrap;
import static dev.skiff.internal.MalformedException.require;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.Float64;
import dev.skiff.v1.StatisticArgument;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.stream.IntStream;

/** Vectors as the little-endian float64 bytes that messages hold. */
public final class Packing {
  private Packing() {}

  /** Integers as protobuf's signed varints. */
  public static ByteString packIntegers(long[] integers) {
    StatisticArgument.Builder list = StatisticArgument.newBuilder();
    Arrays.stream(integers).forEach(list::addIntegers);
    return list.build().toByteString();
  }

  public static long[] unpackIntegers(ByteString bytes) {
    try {
      StatisticArgument list = StatisticArgument.parseFrom(bytes);
      return IntStream.range(0, list.getIntegersCount()).mapToLong(list::getIntegers).toArray();
    } catch (InvalidProtocolBufferException e) {
      throw new MalformedException("a list of integers cannot be read");
    }
  }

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
