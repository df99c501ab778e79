package dev.skiff.internal.read;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.HexFormat;
import java.util.regex.Pattern;
import java.util.zip.GZIPInputStream;

/**
 * The formats of statistics packages that Skiff recognises but does not read, since no maintained
 * Java library does. Each has a command that converts it.
 */
public enum StatisticsFormat {
  SAS_TRANSPORT(
      "a SAS transport file", "HEADER RECORD\\*{7}LIB(RARY|V8)", "read_xport(sys.argv[1])[0]"),
  SPSS("an SPSS file", "\\$FL[23]@\\(#\\)", "read_sav" + StatisticsFormat.WITH_LABELS),
  SPSS_PORTABLE(
      "an SPSS portable file",
      ".{40}ASCII SPSS PORT FILE|.{456,470}SPSSPORT",
      "read_por" + StatisticsFormat.WITH_LABELS),
  // Before Stata 13, a file starts with its version, its byte order and the number 1.
  STATA(
      "a Stata file",
      "<stata_dta>|[\\x66-\\x73][\\x01\\x02]\\x01.(?=.{0,5}\\x00)",
      "read_dta" + StatisticsFormat.WITH_LABELS),
  R_OBJECT(
      "an R data file (.rds)",
      "X\n\\x00{3}[\\x02\\x03]|A\r?\n[23]\r?\n\\d{6}\r?\n(131840|197888)\r?\n",
      "readRDS(a[1])"),
  R_WORKSPACE(
      "an R workspace (.RData)",
      "RD[XA][23]\r?\n[XA]\r?\n",
      "Filter(is.data.frame, mget(load(a[1]))); stopifnot(length(d) == 1); d <- d[[1]]");

  /** So many of a file's first bytes tell its format. */
  public static final int START_BYTES = 1024;

  /**
   * Labelled codes become their labels, or they would be fitted as amounts. A column may then mix
   * labels and numbers, which Parquet can hold only as text.
   */
  private static final String WITH_LABELS =
      "(sys.argv[1], apply_value_formats=True)[0].astype(\"string\")";

  private static final String SAS_DATA_SET =
      new String(
          HexFormat.of()
              .parseHex("000000000000000000000000c2ea8160b31411cfbd92080009c7318c181f1011"),
          ISO_8859_1);

  private static final Pattern GZIP = Pattern.compile("\\x1f\\x8b");
  private static final Pattern BZIP2_OR_XZ = Pattern.compile("BZh[1-9]1AY&SY|\\xfd7zXZ\\x00");

  private final String title;
  private final Pattern start;
  private final String reading;

  StatisticsFormat(String title, String start, String reading) {
    this.title = title;
    this.start = Pattern.compile(start, Pattern.DOTALL);
    this.reading = reading;
  }

  /**
   * Refuses a file of one of these formats, given its first bytes as ISO 8859-1 text. R's files are
   * nearly always compressed.
   */
  public static void refuse(String file, String start) {
    if (GZIP.matcher(start).lookingAt()) {
      refuse(file, unpacked(start), true);
    } else if (!BZIP2_OR_XZ.matcher(start).lookingAt()) {
      refuse(file, start, false);
    } else if (file.matches("(?i).*\\.(rds|rda|rdata)")) {
      // Java cannot unpack these, so only the name shows what is inside.
      throw (file.matches("(?i).*\\.rds") ? R_OBJECT : R_WORKSPACE).refusal(file);
    }
  }

  /** Whether these first bytes are those of a .sas7bdat file, the one such format that is read. */
  public static boolean isSasDataSet(String start) {
    return start.startsWith(SAS_DATA_SET);
  }

  private static String unpacked(String start) {
    byte[] text = new byte[START_BYTES];
    try (InputStream in =
        new GZIPInputStream(new ByteArrayInputStream(start.getBytes(ISO_8859_1)))) {
      return new String(text, 0, Math.max(0, in.read(text)), ISO_8859_1);
    } catch (IOException e) {
      // The reader of text says what is wrong with it.
      return "";
    }
  }

  private static void refuse(String file, String start, boolean gzipped) {
    for (StatisticsFormat format : values()) {
      if (format.start.matcher(start).lookingAt()) {
        BadInputException.check(
            !gzipped || format.isR(),
            "%s is %s in gzip; unpack it first".formatted(file, format.title));
        throw format.refusal(file);
      }
    }
  }

  private boolean isR() {
    return this == R_OBJECT || this == R_WORKSPACE;
  }

  private BadInputException refusal(String file) {
    String command =
        isR()
            ? "Rscript -e 'a <- commandArgs(TRUE); d <- %s; write.csv(d, a[2], row.names = FALSE, na = \"\")'"
            : "python3 -c 'import sys, pyreadstat; pyreadstat.%s.to_parquet(sys.argv[2])'";
    return new BadInputException(
        "%s is %s, which Skiff does not read; %sconvert it with: %s %s %s"
            .formatted(
                file,
                title,
                isR()
                    ? "give --text for any column with a level named NA, after you "
                    : "after 'pip install pyreadstat pandas pyarrow', ",
                command.formatted(reading),
                Text.shellWord(file),
                Text.shellWord(file + (isR() ? ".csv" : ".parquet"))));
  }
}
