package dev.skiff.internal.read;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.DataLimits;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.Reader;
import java.io.SequenceInputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.util.List;
import java.util.Map;
import org.mozilla.universalchardet.UniversalDetector;

/**
 * How a file's bytes become text.
 *
 * @param markBytes the length of the byte-order mark
 * @param western whether bytes that are not UTF-8 occur, and are to be read as Windows-1252
 */
record Encoding(Charset charset, int markBytes, boolean western, List<String> notes) {
  private static final int CHUNK = 1 << 16;
  private static final Charset WESTERN = Charset.forName("windows-1252");
  private static final Map<String, String> BINARY_FORMATS =
      Map.of(
          "PK\3\4", "an Excel workbook or a zip archive",
          "\320\317\21\340", "an Excel workbook",
          "PAR1\25", "a Parquet file",
          "BZh91AY", "compressed with bzip2",
          "\3757zXZ", "compressed with xz",
          "(\265/\375", "compressed with zstd",
          "\223NUMPY", "a NumPy array");

  /** What the first bytes show. Where they show nothing it is UTF-8, until {@link #confirm}. */
  static Encoding guess(String file, InputStream in) throws IOException {
    String start = new String(in.readNBytes(512), ISO_8859_1);
    BINARY_FORMATS.forEach(
        (magic, kind) -> {
          if (start.startsWith(magic)) {
            throw new BadInputException(
                file + " is " + kind + "; save it as CSV, plain or gzipped");
          }
        });
    Encoding marked = marked(start);
    if (marked.charset.equals(UTF_8) && start.chars().filter(c -> c > 0 && c < '\t').count() > 4) {
      throw new BadInputException(file + " is not a text file; save it as CSV or LIBSVM");
    }
    return marked;
  }

  /** The encoding that the whole stream shows, which it reads to its end. */
  Encoding confirm(String file, InputStream in) throws IOException {
    if (charset.equals(UTF_8)) {
      return scan(file, in, this);
    }
    in.transferTo(OutputStream.nullOutputStream());
    return this;
  }

  /** Whether text that was read as UTF-8 seems not to have been. */
  static boolean isGarbled(String text) {
    return text.indexOf('\uFFFD') >= 0;
  }

  private static Encoding marked(String start) {
    if (start.startsWith("\377\376\0\0")) {
      return plain(Charset.forName("UTF-32LE"), 4);
    } else if (start.startsWith("\377\376")) {
      return plain(UTF_16LE, 2);
    } else if (start.startsWith("\376\377")) {
      return plain(UTF_16BE, 2);
    } else if (start.startsWith("\357\273\277")) {
      return plain(UTF_8, 3);
    }
    // UTF-16 with no mark shows in the zero half of each ASCII character.
    int[] zeros = new int[2];
    for (int i = 0; i < start.length(); i++) {
      zeros[i % 2] += start.charAt(i) == 0 ? 1 : 0;
    }
    if (4 * Math.abs(zeros[1] - zeros[0]) > start.length()) {
      return plain(zeros[1] > zeros[0] ? UTF_16LE : UTF_16BE, 0);
    }
    return plain(UTF_8, 0);
  }

  private static Encoding plain(Charset charset, int markBytes) {
    return new Encoding(charset, markBytes, false, List.of());
  }

  /** Accented Latin letters mostly stand alone, while the bytes of other scripts come in runs. */
  private static Encoding scan(String file, InputStream in, Encoding utf8) throws IOException {
    Lenient decoder = new Lenient();
    UniversalDetector detector = new UniversalDetector();
    InputStream ended = withFinalNewline(in);
    ByteBuffer bytes = ByteBuffer.allocate(CHUNK);
    CharBuffer chars = CharBuffer.allocate(CHUNK);
    long unbroken = 0;
    int sampled = 0;
    for (int n; (n = ended.readNBytes(bytes.array(), bytes.position(), bytes.remaining())) > 0; ) {
      bytes.position(bytes.position() + n).flip();
      unbroken = hasLineEnd(bytes) ? 0 : unbroken + n;
      if (unbroken > 4L * DataLimits.LINE) {
        throw LineReader.tooLong(file);
      }
      if (ByteSearch.isAscii(bytes.array(), bytes.limit())) {
        bytes.clear();
        continue;
      }
      long before = decoder.strays;
      decoder.decode(bytes, chars.clear(), false);
      if (decoder.strays > before && sampled++ < 16) {
        detector.handleData(bytes.array(), 0, bytes.limit());
      }
      bytes.compact();
    }
    if (decoder.strays == 0) {
      return utf8;
    }
    if (5 * decoder.straysInRuns <= 3 * decoder.strays) {
      return new Encoding(UTF_8, utf8.markBytes, true, List.of("read as windows-1252"));
    }
    detector.dataEnd();
    String guess = detector.getDetectedCharset();
    if (guess == null || !Charset.isSupported(guess) || Charset.forName(guess).equals(UTF_8)) {
      throw new BadInputException(
          file + " is not UTF-8, and its encoding cannot be told from its text; save it as UTF-8");
    }
    Charset charset = Charset.forName(guess);
    return new Encoding(charset, utf8.markBytes, false, List.of("read as " + charset.name()));
  }

  private static boolean hasLineEnd(ByteBuffer bytes) {
    for (int i = 0; i < bytes.limit(); i++) {
      if (bytes.get(i) == '\n' || bytes.get(i) == '\r') {
        return true;
      }
    }
    return false;
  }

  /** Without it, a last byte that could begin a UTF-8 sequence would never reach the decoder. */
  private static InputStream withFinalNewline(InputStream in) {
    return new SequenceInputStream(in, new ByteArrayInputStream(new byte[] {'\n'}));
  }

  Reader decode(InputStream in) throws IOException {
    in.skipNBytes(markBytes);
    return western
        ? new InputStreamReader(withFinalNewline(in), new Lenient())
        : new InputStreamReader(in, charset);
  }

  /** UTF-8, in which any other byte is Windows-1252. It also suits files edited in both. */
  private static final class Lenient extends CharsetDecoder {
    private final CharsetDecoder utf8 = UTF_8.newDecoder();
    long strays;
    long straysInRuns;

    Lenient() {
      super(UTF_8, 1, 1);
    }

    @Override
    protected CoderResult decodeLoop(ByteBuffer in, CharBuffer out) {
      while (true) {
        CoderResult result = utf8.decode(in, out, false);
        if (!result.isError()) {
          return result;
        }
        if (!out.hasRemaining()) {
          return CoderResult.OVERFLOW;
        }
        strays++;
        straysInRuns += in.position() > 0 && in.get(in.position() - 1) < 0 ? 1 : 0;
        out.put(new String(new byte[] {in.get()}, WESTERN));
      }
    }
  }
}
