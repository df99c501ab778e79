package dev.skiff.internal.store;

import static dev.skiff.internal.MalformedException.require;

import com.google.protobuf.ByteString;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.stream.Stream;

/**
 * Reads the values of a format 1 checkpoint, which follow one another with no names. Every scalar
 * takes eight little-endian bytes, and a vector, a string or a list begins with its length.
 */
final class PositionalReader {
  private final ByteBuffer buffer;

  PositionalReader(ByteBuffer bytes) {
    buffer = bytes.order(ByteOrder.LITTLE_ENDIAN);
  }

  long integer() {
    require(buffer.remaining() >= Long.BYTES, "the saved state ends early");
    return buffer.getLong();
  }

  double number() {
    return Double.longBitsToDouble(integer());
  }

  /** An integer from 0 to {@code most}. */
  int count(int most) {
    long value = integer();
    require(value >= 0 && value <= most, "the saved state holds a count of " + value);
    return (int) value;
  }

  /** The length of a list whose items take at least so many bytes each, if the rest can hold it. */
  int length(int bytesEach) {
    return count(Math.max(0, buffer.remaining() - Long.BYTES) / bytesEach);
  }

  /** The bytes of a sequence whose items take so many each. */
  ByteString sequence(int bytesEach) {
    return ByteString.copyFrom(buffer, length(bytesEach) * bytesEach);
  }

  List<String> texts() {
    return Stream.generate(() -> sequence(1).toStringUtf8()).limit(length(Long.BYTES)).toList();
  }

  boolean atEnd() {
    return !buffer.hasRemaining();
  }
}
