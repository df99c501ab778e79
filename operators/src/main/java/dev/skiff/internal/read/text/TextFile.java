package dev.skiff.internal.read.text;

import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import java.util.zip.GZIPInputStream;
import org.jspecify.annotations.Nullable;

/**
 * A data file as text, whatever its compression and encoding. It can be read many times. Its
 * encoding is a guess from its first bytes until {@link #examine}.
 */
final class TextFile {
  private static final int BUFFER = 1 << 16;

  private final Path path;

  /** The bytes of a pipe, which cannot be opened twice, or null for a file. */
  private final byte @Nullable [] piped;

  private final CRC32 fingerprintHigh = new CRC32();
  private final CRC32C fingerprintLow = new CRC32C();
  private final @Nullable Charset given;
  private Encoding encoding;

  /** The encoding is told from the bytes unless one is given. */
  TextFile(Path path, @Nullable Charset given) throws IOException {
    this(path, given, /* guess= */ true);
  }

  /** Without a guess, the encoding is that of {@link Encoding#ofMark}. */
  TextFile(Path path, @Nullable Charset given, boolean guess) throws IOException {
    this.given = given;
    this.path = path;
    piped = Files.isRegularFile(path) ? null : Files.readAllBytes(path);
    try (InputStream in = decompressed()) {
      encoding = guess ? Encoding.guess(name(), in) : Encoding.ofMark(in, given);
    }
  }

  /** Reads the whole file, to settle its encoding and its fingerprint. */
  void examine() throws IOException {
    try (InputStream in = checksummed()) {
      encoding = given == null ? encoding.confirm(name(), in) : encoding.check(given, name(), in);
    }
  }

  String name() {
    return path.toString();
  }

  /** The checksum, once {@link #examine} is done or {@link #utf8} has been read to its end. */
  long fingerprint() {
    return fingerprintHigh.getValue() << 32 | fingerprintLow.getValue();
  }

  List<String> notes() {
    return encoding.notes();
  }

  Reader reader() throws IOException {
    return encoding.decode(decompressed());
  }

  boolean isUtf8() {
    return encoding.charset().equals(StandardCharsets.UTF_8) && !encoding.mixed();
  }

  /** The bytes after any byte-order mark. */
  InputStream utf8() throws IOException {
    InputStream in = checksummed();
    in.skipNBytes(encoding.markBytes());
    return in;
  }

  private InputStream checksummed() throws IOException {
    fingerprintHigh.reset();
    fingerprintLow.reset();
    return new CheckedInputStream(
        new CheckedInputStream(decompressed(), fingerprintHigh), fingerprintLow);
  }

  private InputStream decompressed() throws IOException {
    InputStream in =
        new BufferedInputStream(
            piped == null ? Files.newInputStream(path) : new ByteArrayInputStream(piped));
    try {
      in.mark(2);
      boolean gzip = in.read() == 0x1f && in.read() == 0x8b;
      in.reset();
      return gzip ? new GZIPInputStream(in, BUFFER) : in;
    } catch (IOException e) {
      in.close();
      throw e;
    }
  }
}
