package dev.skiff.internal.mask;

import static dev.skiff.internal.MalformedException.require;

import com.google.protobuf.ByteString;
import dev.skiff.v1.SumRequest;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * The integers of one masked upload or of their total, each modulo its own modulus. This class has
 * the layout of {@code secure.proto}, and {@link MaskedSummand} and {@link MaskedTotal} give the
 * integers their meaning.
 */
final class MaskedFields {
  // The places of the scalars. The numbers follow the check.
  static final int NOT_FINITE = 0;
  static final int MISFIT = 1;
  static final int CHECK = 2;
  static final int FIRST_NUMBER = 3;

  /** The two counts hold the most sites, and with the check they fill ten bytes. */
  private static final int[] HEADER_BITS = {10, 9, WrapCheck.BITS};

  private static final int HEADER_BYTES = 10;

  /** The check's modulus is no power of two, so it takes enough of a stream to leave no bias. */
  private static final int[] HEADER_STREAM_BYTES = {2, 2, 16};

  static final int MOST_ENTRY_BITS = 62;

  final BigInteger[] scalars;
  final long[] entries;
  private final int entryBits;

  /** The bits of each entry, or none if all have {@link #entryBits}. */
  private final byte[] widths;

  final FixedPoint format;
  private final BigInteger[] moduli;

  /** All zeros. A request without bits has no vector, whatever length is given. */
  MaskedFields(SumRequest request, int numbers, int length) {
    entryBits = request.getBits();
    require(
        entryBits == 0 || (entryBits >= 2 && entryBits <= MOST_ENTRY_BITS),
        "a SumRequest has bits out of range");
    format = request.getFullRange() ? FixedPoint.FULL_RANGE : FixedPoint.USUAL;
    entries = new long[entryBits == 0 ? 0 : length];
    widths = request.getBitRunsCount() == 0 ? new byte[0] : widths(request, entries.length);
    scalars = new BigInteger[FIRST_NUMBER + numbers];
    Arrays.fill(scalars, BigInteger.ZERO);
    moduli =
        new BigInteger[] {
          BigInteger.ONE.shiftLeft(HEADER_BITS[NOT_FINITE]),
              BigInteger.ONE.shiftLeft(HEADER_BITS[MISFIT]),
          BigInteger.valueOf(WrapCheck.PRIME), BigInteger.ONE.shiftLeft(format.bits)
        };
  }

  private static byte[] widths(SumRequest request, int length) {
    byte[] widths = new byte[length];
    int filled = 0;
    for (int run = 0; run + 1 < request.getBitRunsCount(); run += 2) {
      int count = request.getBitRuns(run);
      int bits = request.getBitRuns(run + 1);
      require(
          count >= 0 && count <= length - filled && bits >= 2 && bits <= request.getBits(),
          "a SumRequest has runs of bits out of range");
      Arrays.fill(widths, filled, filled + count, (byte) bits);
      filled += count;
    }
    require(filled == length, "a SumRequest has too few runs of bits");
    return widths;
  }

  int bitsOf(int entry) {
    return widths.length == 0 ? entryBits : widths[entry];
  }

  /** A scalar, from 0 to below its modulus. */
  BigInteger reduced(int field) {
    return scalars[field].mod(moduli[Math.min(field, FIRST_NUMBER)]);
  }

  /** Adds a stream, times 1 or −1, to the scalars from {@code first} on and to all entries. */
  void addStream(KeyStream stream, int sign, int first) {
    for (int field = first; field < scalars.length; field++) {
      int bytes = field < FIRST_NUMBER ? HEADER_STREAM_BYTES[field] : format.bytes();
      BigInteger mask = Primitives.fromLittleEndian(stream.next(bytes).array(), 0, bytes);
      scalars[field] = sign > 0 ? scalars[field].add(mask) : scalars[field].subtract(mask);
    }
    int width = entryBits <= Integer.SIZE ? Integer.BYTES : Long.BYTES;
    for (int from = 0; from < entries.length; from += KeyStream.BLOCK_BYTES / width) {
      int count = Math.min(KeyStream.BLOCK_BYTES / width, entries.length - from);
      ByteBuffer masks = stream.next(count * width);
      if (width == Integer.BYTES) {
        for (int i = 0; i < count; i++) {
          entries[from + i] += (long) sign * masks.getInt(i * Integer.BYTES);
        }
      } else {
        for (int i = 0; i < count; i++) {
          entries[from + i] += sign * masks.getLong(i * Long.BYTES);
        }
      }
    }
  }

  byte[] toBytes() {
    ByteBuffer out = ByteBuffer.allocate(length() + Long.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    BigInteger header = BigInteger.ZERO;
    for (int field = CHECK; field >= 0; field--) {
      header = header.shiftLeft(HEADER_BITS[field]).or(reduced(field));
    }
    put(out, header, HEADER_BYTES);
    for (int field = FIRST_NUMBER; field < scalars.length; field++) {
      put(out, reduced(field), format.bytes());
    }
    long word = 0;
    int used = 0;
    for (int i = 0; i < entries.length; i++) {
      int bits = bitsOf(i);
      long value = entries[i] & ((1L << bits) - 1);
      word |= value << used;
      used += bits;
      if (used >= Long.SIZE) {
        out.putLong(word);
        used -= Long.SIZE;
        word = value >>> (bits - used);
      }
    }
    return Arrays.copyOf(out.putLong(word).array(), length());
  }

  /** Adds a site's upload; a {@link MalformedException} if it has the wrong length. */
  void addUpload(ByteString upload) {
    require(
        upload.size() == length(),
        "a masked upload has " + upload.size() + " bytes where " + length() + " belong");
    ByteBuffer in = ByteBuffer.allocate(length() + Long.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    upload.copyTo(in.array(), 0);
    BigInteger header = Primitives.fromLittleEndian(in.array(), 0, HEADER_BYTES);
    for (int field = 0; field < FIRST_NUMBER; field++) {
      scalars[field] = scalars[field].add(header.mod(BigInteger.ONE.shiftLeft(HEADER_BITS[field])));
      header = header.shiftRight(HEADER_BITS[field]);
    }
    int at = HEADER_BYTES;
    for (int field = FIRST_NUMBER; field < scalars.length; field++, at += format.bytes()) {
      scalars[field] =
          scalars[field].add(Primitives.fromLittleEndian(in.array(), at, format.bytes()));
    }
    // Bits above an entry's width are left in, since they vanish modulo 2^bits.
    long bit = 0;
    for (int i = 0; i < entries.length; bit += bitsOf(i++)) {
      int index = at + (int) (bit / Byte.SIZE);
      int shift = (int) (bit % Byte.SIZE);
      entries[i] +=
          in.getLong(index) >>> shift
              | (shift == 0 ? 0 : (long) in.get(index + Long.BYTES) << (Long.SIZE - shift));
    }
  }

  private int length() {
    long vectorBits =
        widths.length == 0
            ? (long) entries.length * entryBits
            : IntStream.range(0, widths.length).mapToLong(this::bitsOf).sum();
    long vectorBytes = (vectorBits + Byte.SIZE - 1) / Byte.SIZE;
    return Math.toIntExact(
        HEADER_BYTES + (long) (scalars.length - FIRST_NUMBER) * format.bytes() + vectorBytes);
  }

  private static void put(ByteBuffer out, BigInteger value, int bytes) {
    byte[] bigEndian = value.toByteArray();
    for (int i = 1; i <= bytes; i++) {
      out.put(i <= bigEndian.length ? bigEndian[bigEndian.length - i] : 0);
    }
  }
}
