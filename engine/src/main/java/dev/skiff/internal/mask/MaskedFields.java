package dev.skiff.internal.mask;

import static dev.skiff.internal.MalformedException.require;

import com.google.protobuf.ByteString;
import dev.skiff.v1.SumRequest;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;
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

  final List<NumberWindow> windows;
  final FixedPoint format;
  private final BigInteger[] moduli;
  private final int uploadBytes;

  /** All zeros. A request without bits has no vector, whatever length is given. */
  MaskedFields(SumRequest request, int numbers, int length) {
    entryBits = request.getBits();
    require(
        entryBits == 0 || (entryBits >= 2 && entryBits <= MOST_ENTRY_BITS),
        "a SumRequest has bits out of range");
    format = request.getFullRange() ? FixedPoint.FULL_RANGE : FixedPoint.USUAL;
    entries = new long[entryBits == 0 ? 0 : length];
    widths = EntryWidths.of(request, entries.length);
    windows = NumberWindow.unpack(request, numbers, format);
    long vectorBits =
        widths.length == 0
            ? (long) entries.length * entryBits
            : IntStream.range(0, widths.length).mapToLong(this::bitsOf).sum();
    long numberBits = windows.stream().mapToLong(NumberWindow::bits).sum();
    uploadBytes = Math.addExact(HEADER_BYTES + bytes(numberBits), bytes(vectorBits));
    scalars = new BigInteger[FIRST_NUMBER + numbers];
    Arrays.fill(scalars, BigInteger.ZERO);
    moduli =
        new BigInteger[] {
          BigInteger.ONE.shiftLeft(HEADER_BITS[NOT_FINITE]),
              BigInteger.ONE.shiftLeft(HEADER_BITS[MISFIT]),
          BigInteger.valueOf(WrapCheck.PRIME), BigInteger.ONE.shiftLeft(format.bits)
        };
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
    ByteBuffer out = ByteBuffer.allocate(uploadBytes + Long.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    BigInteger header = BigInteger.ZERO;
    for (int field = CHECK; field >= 0; field--) {
      header = header.shiftLeft(HEADER_BITS[field]).or(reduced(field));
    }
    put(out, header, HEADER_BYTES);
    putNumbers(out);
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
    return Arrays.copyOf(out.putLong(word).array(), uploadBytes);
  }

  /** Writes the numbers' windows one after the other, and fills the last byte with zeros. */
  private void putNumbers(ByteBuffer out) {
    BigInteger pending = BigInteger.ZERO;
    int used = 0;
    for (int i = 0; i < windows.size(); i++) {
      NumberWindow window = windows.get(i);
      BigInteger number = scalars[FIRST_NUMBER + i].shiftRight(window.lowest());
      pending = pending.or(lowBits(number, window.bits()).shiftLeft(used));
      used += window.bits();
      put(out, pending, used / Byte.SIZE);
      pending = pending.shiftRight(used - used % Byte.SIZE);
      used %= Byte.SIZE;
    }
    put(out, pending, bytes(used));
  }

  private static BigInteger lowBits(BigInteger value, int bits) {
    return value.and(BigInteger.ONE.shiftLeft(bits).subtract(BigInteger.ONE));
  }

  private static int bytes(long bits) {
    return Math.toIntExact((bits + Byte.SIZE - 1) / Byte.SIZE);
  }

  /** Adds a site's upload; a {@link MalformedException} if it has the wrong length. */
  void addUpload(ByteString upload) {
    require(
        upload.size() == uploadBytes,
        "a masked upload has " + upload.size() + " bytes where " + uploadBytes + " belong");
    ByteBuffer in = ByteBuffer.allocate(uploadBytes + Long.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    upload.copyTo(in.array(), 0);
    BigInteger header = Primitives.fromLittleEndian(in.array(), 0, HEADER_BYTES);
    for (int field = 0; field < FIRST_NUMBER; field++) {
      scalars[field] = scalars[field].add(lowBits(header, HEADER_BITS[field]));
      header = header.shiftRight(HEADER_BITS[field]);
    }
    int at = addNumbers(in.array());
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

  /** Returns the place at which the vector begins. */
  private int addNumbers(byte[] upload) {
    long bit = (long) HEADER_BYTES * Byte.SIZE;
    for (int i = 0; i < windows.size(); i++) {
      NumberWindow window = windows.get(i);
      int shift = (int) (bit % Byte.SIZE);
      BigInteger held =
          Primitives.fromLittleEndian(
              upload, (int) (bit / Byte.SIZE), bytes((long) shift + window.bits()));
      BigInteger number = lowBits(held.shiftRight(shift), window.bits()).shiftLeft(window.lowest());
      scalars[FIRST_NUMBER + i] = scalars[FIRST_NUMBER + i].add(number);
      bit += window.bits();
    }
    return bytes(bit);
  }

  private static void put(ByteBuffer out, BigInteger value, int bytes) {
    byte[] bigEndian = value.toByteArray();
    for (int i = 1; i <= bytes; i++) {
      out.put(i <= bigEndian.length ? bigEndian[bigEndian.length - i] : 0);
    }
  }
}
