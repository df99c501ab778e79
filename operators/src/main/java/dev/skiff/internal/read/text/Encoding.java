package dev.skiff.internal.read.text;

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
import java.io.Writer;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.mozilla.universalchardet.UniversalDetector;

/**
 * How a file's bytes become text.
 *
 * @param markBytes the length of the byte-order mark
 * @param mixed whether bytes that are not UTF-8 occur, and are to be read as Windows-1252
 */
public record Encoding(Charset charset, int markBytes, boolean mixed, List<String> notes) {
  private static final int CHUNK = 1 << 16;

  /** Byte-order marks, magic numbers and signs of UTF-16 are looked for in this many bytes. */
  private static final int PREFIX_BYTES = 512;

  /** Text may have a few stray control bytes in its prefix. More of them mean a binary file. */
  private static final int MAX_CONTROL_BYTES = 4;

  /** Accented Latin letters mostly stand alone, while the bytes of other scripts come in runs. */
  private static final int MAX_LATIN_PERCENT_IN_RUNS = 60;

  /** The code page detector sees only this many chunks, so that its work is bounded. */
  private static final int DETECTOR_CHUNKS = 16;

  private static final int MAX_BYTES_PER_CHAR = 4;
  private static final Charset WINDOWS_1252 = Charset.forName("windows-1252");
  private static final Map<String, String> BINARY_FORMATS =
      Map.of(
          "PK\3\4",
          "a workbook or a zip archive, which Skiff reads only as a plain .xlsx file",
          "\320\317\21\340",
          "an old .xls workbook or one with a password, and not a plain .xlsx file",
          "PAR1\25",
          "a Parquet file, which Skiff cannot read from a pipe or through gzip",
          "BZh91AY",
          "compressed with bzip2",
          "\0".repeat(12) + "\302\352\201",
          "a SAS data set, which Skiff cannot read from a pipe or through gzip",
          "**COMPRESSED** **COMPRESSED**",
          "a SAS CPORT file, which only SAS itself reads",
          "\3757zXZ",
          "compressed with xz",
          "(\265/\375",
          "compressed with zstd",
          "\223NUMPY",
          "a NumPy array");

  /** The encoding that the first bytes show. It is UTF-8 by default, pending {@link #confirm}. */
  static Encoding guess(String file, InputStream in) throws IOException {
    String start = new String(in.readNBytes(PREFIX_BYTES), ISO_8859_1);
    BINARY_FORMATS.forEach(
        (magic, kind) -> {
          if (start.startsWith(magic)) {
            throw new BadInputException(
                file + " is " + kind + "; save it as CSV, plain or gzipped");
          }
        });
    Encoding guess = fromFirstBytes(start);
    if (guess.charset.equals(UTF_8)
        && start.chars().filter(c -> c > 0 && c < '\t').count() > MAX_CONTROL_BYTES) {
      throw new BadInputException(file + " is not a text file; save it as CSV or LIBSVM");
    }
    return guess;
  }

  /**
   * The encoding that a byte-order mark shows, or else the given one, or else UTF-8 with any other
   * byte as Windows-1252. No later byte has a say.
   */
  static Encoding ofMark(InputStream in, @Nullable Charset given) throws IOException {
    Encoding marked = fromFirstBytes(new String(in.readNBytes(Integer.BYTES), ISO_8859_1));
    if (marked.markBytes > 0) {
      return marked;
    }
    return given == null ? new Encoding(UTF_8, 0, true, List.of()) : of(given, 0);
  }

  /** The encoding that the whole stream shows. This reads the stream to its end. */
  Encoding confirm(String file, InputStream in) throws IOException {
    if (charset.equals(UTF_8)) {
      return scanForCodePage(file, in);
    }
    in.transferTo(OutputStream.nullOutputStream());
    return this;
  }

  /**
   * The encoding that the site names, if the whole stream fits it. A byte-order mark overrules it.
   */
  Encoding check(Charset given, String file, InputStream in) throws IOException {
    Encoding named = markBytes > 0 ? this : of(given, 0);
    in.skipNBytes(markBytes);
    try {
      new InputStreamReader(in, named.charset.newDecoder()).transferTo(Writer.nullWriter());
    } catch (CharacterCodingException e) {
      throw new BadInputException(
          file + " is not " + named.charset.name() + " text; check --encoding");
    }
    return named;
  }

  private static List<String> guessed(String name) {
    return List.of("read as " + name + " (if letters look wrong, give --encoding)");
  }

  /** Whether text that was read as UTF-8 seems not to have been. */
  public static boolean isGarbled(String text) {
    return text.indexOf('\uFFFD') >= 0;
  }

  private static Encoding fromFirstBytes(String start) {
    if (start.startsWith("\377\376\0\0")) {
      return of(Charset.forName("UTF-32LE"), 4);
    } else if (start.startsWith("\377\376")) {
      return of(UTF_16LE, 2);
    } else if (start.startsWith("\376\377")) {
      return of(UTF_16BE, 2);
    } else if (start.startsWith("\357\273\277")) {
      return of(UTF_8, 3);
    }
    // UTF-16 with no mark shows in the zero half of each ASCII character.
    int[] zeros = new int[2];
    for (int i = 0; i < start.length(); i++) {
      zeros[i % 2] += start.charAt(i) == 0 ? 1 : 0;
    }
    if (4 * Math.abs(zeros[1] - zeros[0]) > start.length()) {
      return of(zeros[1] > zeros[0] ? UTF_16LE : UTF_16BE, 0);
    }
    return of(UTF_8, 0);
  }

  private static Encoding of(Charset charset, int markBytes) {
    return new Encoding(charset, markBytes, false, List.of());
  }

  private Encoding scanForCodePage(String file, InputStream in) throws IOException {
    MixedDecoder decoder = new MixedDecoder();
    UniversalDetector detector = new UniversalDetector();
    InputStream ended = withFinalNewline(in);
    ByteBuffer bytes = ByteBuffer.allocate(CHUNK);
    CharBuffer chars = CharBuffer.allocate(CHUNK);
    long lineBytes = 0;
    int sampled = 0;
    for (int n; (n = ended.readNBytes(bytes.array(), bytes.position(), bytes.remaining())) > 0; ) {
      bytes.position(bytes.position() + n).flip();
      lineBytes = hasLineEnd(bytes.array(), bytes.limit()) ? 0 : lineBytes + n;
      if (lineBytes > (long) MAX_BYTES_PER_CHAR * DataLimits.LINE) {
        throw LineReader.tooLong(file);
      }
      if (ByteSearch.isAscii(bytes.array(), bytes.limit())) {
        bytes.clear();
        continue;
      }
      long before = decoder.invalidBytes;
      decoder.decode(bytes, chars.clear(), false);
      if (decoder.invalidBytes > before && sampled++ < DETECTOR_CHUNKS) {
        detector.handleData(bytes.array(), 0, bytes.limit());
      }
      bytes.compact();
    }
    if (decoder.invalidBytes == 0) {
      return this;
    }
    if (100 * decoder.invalidBytesInRuns <= MAX_LATIN_PERCENT_IN_RUNS * decoder.invalidBytes) {
      return new Encoding(UTF_8, markBytes, true, guessed("windows-1252"));
    }
    detector.dataEnd();
    String guess = detector.getDetectedCharset();
    if (guess == null || !Charset.isSupported(guess) || Charset.forName(guess).equals(UTF_8)) {
      throw new BadInputException(
          file
              + " is not UTF-8, and its encoding cannot be told from its text; name it with --encoding (among several sites, --encoding SITE:NAME), or save it as UTF-8");
    }
    Charset codePage = Charset.forName(guess);
    return new Encoding(codePage, markBytes, false, guessed(codePage.name()));
  }

  private static boolean hasLineEnd(byte[] bytes, int count) {
    return ByteSearch.indexOf(bytes, 0, count, (byte) '\n') >= 0
        || ByteSearch.indexOf(bytes, 0, count, (byte) '\r') >= 0;
  }

  /** Ends the stream, or a last byte that could begin a UTF-8 sequence would never be decoded. */
  private static InputStream withFinalNewline(InputStream in) {
    return new SequenceInputStream(in, new ByteArrayInputStream(new byte[] {'\n'}));
  }

  Reader decode(InputStream in) throws IOException {
    in.skipNBytes(markBytes);
    return mixed
        ? new InputStreamReader(withFinalNewline(in), new MixedDecoder())
        : new InputStreamReader(in, charset);
  }

  /** Decodes UTF-8, and any invalid byte as Windows-1252. This suits files edited in both, too. */
  private static final class MixedDecoder extends CharsetDecoder {
    private final CharsetDecoder utf8 = UTF_8.newDecoder();
    long invalidBytes;
    long invalidBytesInRuns;

    MixedDecoder() {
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
        invalidBytes++;
        invalidBytesInRuns += in.position() > 0 && in.get(in.position() - 1) < 0 ? 1 : 0;
        out.put(new String(new byte[] {in.get()}, WINDOWS_1252));
      }
    }
  }
}
