package dev.skiff.internal.read;

import static dev.skiff.internal.read.Fixtures.cells;
import static dev.skiff.internal.read.Fixtures.read;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.Table;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The files of SAS, SPSS, Stata and R. */
class StatisticsFilesTest {
  @TempDir Path folder;

  private Path sas(String name) throws IOException {
    return Fixtures.copy(name + ".sas7bdat.gz", folder.resolve(name));
  }

  /** The first is in UTF-8, and the second in Windows-1252. */
  @ParameterizedTest
  @ValueSource(strings = {"plain", "compressed"})
  void aSasDataSetIsRead(String name) throws IOException {
    Table table = read(sas(name));
    assertThat(table.rows()).isEqualTo(200);
    assertThat(cells(table))
        .containsExactly(
            "dose 1.5|||0.00000000000000000003",
            "region NA|Zürich||NA",
            "seen 2020-03-01||1959-12-31|1960-01-01",
            "drawn 2020-03-01T10:30:00Z||1960-01-01T00:00:00Z|1960-01-01T00:00:01.500Z",
            "woke 10:30:00||00:00:00|30:00:00",
            "quarter 2020-03-01|2020-03-01|1960-01-01|1960-01-01",
            "died 0|1|1|0");
  }

  /** SAS writes such counts. That of deleted rows is the eighth word after this signature. */
  @Test
  void aCompressedDataSetMayCountDeletedRowsThatItLacks() throws IOException {
    Path file = sas("compressed");
    byte[] bytes = Files.readAllBytes(file);
    bytes[new String(bytes, ISO_8859_1).indexOf("\367".repeat(4)) + 8 * Long.BYTES] = 2;
    assertThat(read(Files.write(file, bytes)).rows()).isEqualTo(200);
  }

  @Test
  void aWrongEncodingIsNoticedAndCanBeOverridden() throws IOException {
    Path file = sas("compressed");
    byte[] bytes = Files.readAllBytes(file);
    // This byte of the header names the encoding, and 20 is UTF-8.
    bytes[70] = 20;
    Files.write(file, bytes);
    assertThat(read(file).origin().notes()).anyMatch(note -> note.contains("--encoding"));
    assertThat(cells(read(file, ReadOptions.NONE.withEncoding("latin-1"))))
        .contains("region NA|Zürich||NA");
  }

  @ParameterizedTest
  @ValueSource(strings = {"plain", "compressed"})
  void aDamagedDataSetNeverLosesRowsInSilence(String name) throws IOException {
    Path file = sas(name);
    byte[] whole = Files.readAllBytes(file);
    for (int length = 40; length < whole.length; length += 1021) {
      Files.write(file, Arrays.copyOf(whole, length));
      assertThatThrownBy(() -> read(file))
          .hasMessageContaining("damaged or incomplete SAS data set");
    }
    Random random = new Random(1);
    for (int trial = 0; trial < 60; trial++) {
      byte[] bytes = whole.clone();
      int from = 32 + random.nextInt(whole.length - 96);
      Arrays.fill(bytes, from, from + 64, (byte) (trial % 2 == 0 ? 0 : 0x7f));
      Files.write(file, bytes);
      try {
        assertThat(read(file).rows()).isEqualTo(200);
      } catch (BadInputException refusal) {
        assertThat(refusal).hasMessageStartingWith(file.toString());
      }
    }
  }

  /** In the first bytes, ~ stands for a zero, ^ for a one and / for a line end. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!! | a SAS transport file | read_xport",
        "HEADER RECORD*******LIBV8   HEADER RECORD!!!!!!! | a SAS transport file | read_xport",
        "$FL2@(#) SPSS DATA FILE | an SPSS file | read_sav",
        "$FL3@(#) SPSS DATA FILE | an SPSS file | read_sav",
        "0000000000000000000000000000000000000000ASCII SPSS PORT FILE | an SPSS portable file | read_por",
        "<stata_dta><header> | a Stata file | read_dta",
        "r^^~~^~~~^ | a Stata file | read_dta",
        "A/3/262658/197888/5/ | an R data file | readRDS",
        "RDX3/X/~~~ | an R workspace | load("
      })
  void otherFormatsAreNamedWithACommand(String start, String name, String command)
      throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("my rows"),
            start.replace('~', '\0').replace('^', '\1').replace('/', '\n'),
            ISO_8859_1);
    assertThatThrownBy(() -> Sheets.check(file))
        .hasMessageContainingAll(name, command, "'" + file + "'");
  }

  @Test
  void anRFileIsRecognisedThroughGzip() throws IOException {
    Path file = folder.resolve("rows");
    try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(file))) {
      out.write("X\n\0\0\0\3\0\4\2\2".getBytes(ISO_8859_1));
    }
    assertThatThrownBy(() -> read(file)).hasMessageContaining("readRDS");
  }

  @Test
  void aTableThatStartsLikeAnRFileIsStillRead() throws IOException {
    assertThat(cells(read(Files.writeString(folder.resolve("a.csv"), "A\n3\n262658\n7\n"))))
        .containsExactly("A 3|262658|7");
  }
}
