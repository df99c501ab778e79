package dev.skiff.internal.store;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.DurableFiles;
import dev.skiff.internal.MalformedException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.zip.CRC32C;

/**
 * A kind of binary file: eight ASCII bytes that name the kind, the format version, the payload, and
 * a CRC-32C of all that. Both numbers are little-endian 32-bit integers.
 */
record ChecksummedFormat(String magic, int version) {
  private static final int MAGIC_BYTES = 8;
  private static final int HEADER_BYTES = MAGIC_BYTES + Integer.BYTES;
  private static final int CHECKSUM_BYTES = 4;

  void write(Path file, byte[] payload) throws IOException {
    byte[] header = buffer(HEADER_BYTES).put(magic.getBytes(US_ASCII)).putInt(version).array();
    CRC32C checksum = new CRC32C();
    checksum.update(header);
    checksum.update(payload);
    DurableFiles.write(
        file, header, payload, buffer(CHECKSUM_BYTES).putInt((int) checksum.getValue()).array());
  }

  /** What a file holds, in this version of the format or an earlier one. */
  record Contents(int version, byte[] payload) {}

  /** Reads a file, or throws a {@link MalformedException} if it is not whole. */
  Contents read(Path file) throws IOException {
    if (Files.size(file) > Integer.MAX_VALUE - 8) {
      throw new MalformedException("it is larger than any that Skiff writes");
    }
    byte[] bytes = Files.readAllBytes(file);
    int end = bytes.length - CHECKSUM_BYTES;
    if (end < HEADER_BYTES || !new String(bytes, 0, MAGIC_BYTES, US_ASCII).equals(magic)) {
      throw new MalformedException("it does not begin with " + magic);
    }
    ByteBuffer numbers = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    CRC32C checksum = new CRC32C();
    checksum.update(bytes, 0, end);
    if (numbers.getInt(end) != (int) checksum.getValue()) {
      throw new MalformedException("its checksum is wrong");
    }
    int found = numbers.getInt(MAGIC_BYTES);
    if (found < 1 || found > version) {
      throw new BadInputException(
          file + " has format " + found + ", from a later Skiff; upgrade to read it");
    }
    return new Contents(found, Arrays.copyOfRange(bytes, HEADER_BYTES, end));
  }

  private static ByteBuffer buffer(int bytes) {
    return ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
