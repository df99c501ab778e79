package dev.skiff.internal.read.text;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.read.Sheets;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.Sheet;
import dev.skiff.internal.table.Table;
import dev.skiff.internal.table.TableBuilder;
import dev.skiff.internal.table.TableHeader;
import dev.skiff.internal.table.TableReading;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Tables as people save them. */
class FormsTest {
  private static final String HEADER = "age,city,income,ill\n";
  private static final String ROWS = "31,Zürich,1234.5,yes\n45,Paris,?,no\n-2,Paris,0.25,no\n";
  private static final String CLEAN = HEADER + ROWS;
  private static final List<String> CELLS =
      List.of("age 31|45|-2", "city zürich|paris|paris", "income 1234.5||0.25", "ill yes|no|no");

  @TempDir Path folder;

  static Stream<Arguments> ordinary() throws IOException {
    String semicolons = CLEAN.replace(',', ';');
    String quoted = CLEAN.replaceAll("[^,\n]+", "\"$0\"");
    return Stream.of(
        form("clean", CLEAN),
        form("semicolons", semicolons),
        form("tabs", CLEAN.replace(',', '\t')),
        form("bars", CLEAN.replace(',', '|')),
        form("aligned with spaces", " " + CLEAN.replace(",", "  \t ")),
        form("decimal commas", semicolons.replace('.', ',')),
        form("quoted decimal commas", quoted.replace('.', ',')),
        form("decimal commas and spaces", CLEAN.replace(',', ' ').replace('.', ',')),
        form("thousands commas", CLEAN.replace("1234.5", "\"1,234.5\"")),
        form("thousands points", semicolons.replace('.', ',').replace("1234", "1.234")),
        form("thousands spaces", semicolons.replace('.', ',').replace("1234", "1\u00a0234")),
        form("exponents and signs", CLEAN.replace("1234.5", "+1.2345E3").replace("-2", "−2.")),
        form("CRLF", CLEAN.replace("\n", "\r\n")),
        form("CR", CLEAN.replace('\n', '\r')),
        form("no last line end", CLEAN.strip()),
        form("quotes", quoted),
        form("spaces around quotes", quoted.replace(",", " , ")),
        form("stray spaces", CLEAN.replace(",", " , ")),
        form("invisible spaces", CLEAN.replace("1234.5", "\u200b1.2345e3\u00a0")),
        form("letter case", CLEAN.toUpperCase(Locale.ROOT)),
        form("separate accents", CLEAN.replace("ü", "u\u0308")),
        form("title", "Patients, 2024\n\n" + CLEAN),
        form("padded title", "Patients,,,\n,,,\n" + CLEAN),
        form("group names", "who,,what,\n" + CLEAN),
        form("comments", "# one, two\n# \"three\n" + CLEAN.replace("no\n-", "no\n# four\n-")),
        form("code fence", "```csv\n" + CLEAN + "```\n"),
        form("full-width digits", CLEAN.replace("-2", "－２")),
        form("header as a comment", "# " + CLEAN),
        form("Excel's sep line", "sep=;\n" + semicolons),
        form("empty rows", CLEAN.replace("yes\n", "yes\n\n  \n,,,\n") + "\n\n"),
        form("trailing separators", CLEAN.replace("\n", ",\n")),
        form("trailing separators below the header", HEADER + ROWS.replace("\n", ",\n")),
        form(
            "row index",
            "," + HEADER + "0,31,Zürich,1234.5,yes\n1,45,Paris,,no\n2,-2,Paris,.25,no"),
        form(
            "R's row numbers",
            HEADER + "1,31,Zürich,1234.5,yes\n2,45,Paris,,no\n3,-2,Paris,.25,no"),
        form("NA", CLEAN.replace("?", "NA")),
        form("blank", CLEAN.replace("?", "")),
        form("UTF-8 mark", "\ufeff" + CLEAN),
        arguments("UTF-16LE", ("\ufeff" + CLEAN).getBytes(UTF_16LE)),
        arguments("UTF-16BE", ("\ufeff" + CLEAN).getBytes(UTF_16BE)),
        arguments("UTF-16 with no mark", CLEAN.getBytes(UTF_16LE)),
        arguments("Windows-1252", CLEAN.getBytes(Charset.forName("windows-1252"))),
        arguments("gzip", gzip(CLEAN)));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource
  void ordinary(String name, byte[] bytes) throws IOException {
    assertThat(cells(read(bytes))).isEqualTo(CELLS);
  }

  static Stream<Arguments> refused() throws IOException {
    byte[] packed = gzip(CLEAN);
    return Stream.of(
        form("is empty", " \n"),
        form("no rows of data", HEADER),
        form("line 3: it has 3 cells", CLEAN.replace(",?", "")),
        form("line 3: it has 5 cells", CLEAN.replace("?", "1,5")),
        form("line 1: it has 3 cells", ROWS.replace("Zürich,", "")),
        form(
            "line 2, cell 4: a quote is not closed",
            CLEAN.replace("yes", "\"yes") + "1,a,2,no\"\n"),
        form("line 2, column 'a': the comma could be", "a,b\n\"1,234\",x\n56,y\n"),
        form("line 2 has a decimal point, but line 3", "a;b\n1.5;x\n2,5;y\n"),
        form("could be the header or a row", "5,oops,3,1\n1,2,3,4\n5,6,7,8\n"),
        form("line 5, column 'age': 'Total' marks a row of totals", CLEAN + "Total,,1234.75,\n"),
        form("Excel workbook", "PK\3\4..."),
        form("which is the limit", "a,b\n" + "9".repeat(DataLimits.LINE + 1)),
        form("more than 50,000 columns", "a,".repeat(DataLimits.COLUMNS + 1) + "y\n"),
        form("more than 50,000 columns", "1,".repeat(9 * DataLimits.COLUMNS) + "1\n"),
        arguments("cut short", Arrays.copyOf(packed, packed.length - 12)));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource
  void refused(String message, byte[] bytes) {
    assertThatThrownBy(() -> read(bytes))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("table.csv", message);
  }

  @Test
  void aFirstRowLikeTheRestIsData() throws IOException {
    Sheet sheet = read(ROWS.getBytes(UTF_8));
    assertThat(sheet.format()).isEqualTo(RowFormat.HEADERLESS);
    assertThat(cells(sheet)).startsWith("c1 31|45|-2").endsWith("c4 yes|no|no");
    assertThat(read("x,p\nb,e\nx,p\n".getBytes(UTF_8)).rows()).isEqualTo(3);
    assertThat(read("cap,class\nb,e\nx,p\n".getBytes(UTF_8)).rows()).isEqualTo(2);
    assertThat(read("2019,2020,2021,y\n4,1,3,1\n5,2,2,0\n".getBytes(UTF_8)).rows()).isEqualTo(2);
  }

  @Test
  void otherNumbersShowWhatALoneMarkMeans() throws IOException {
    assertThat(cells(read("a,b\n\"1,234\",0.5\n56,1\n".getBytes(UTF_8)))).startsWith("a 1234|56");
    assertThat(cells(read("a;b\n1,234;0,5\n56;1\n".getBytes(UTF_8)))).startsWith("a 1.234|56");
    assertThat(cells(read("a;b\n1.234;0,5\n56;1\n".getBytes(UTF_8)))).startsWith("a 1234|56");
  }

  @Test
  void aTableMayBeAsWideAsTheLimit() throws IOException {
    String row = "1,".repeat(DataLimits.COLUMNS - 1) + "2\n";
    assertThat(read(row.repeat(2).getBytes(UTF_8)).width()).isEqualTo(DataLimits.COLUMNS);
  }

  /** Cut at the comma, such rows also have one width, and a number in front. */
  @ParameterizedTest
  @ValueSource(strings = {";", "\t", "|"})
  void oneDecimalCommaAmongWordsIsNoSeparator(String separator) throws IOException {
    for (String header : List.of("", "dose;group;town;y\n", "Trial, 2024\ndose;group;town;y\n")) {
      String text =
          (header + "0,15;a;Bern;no\n12,5;b;Chur;yes\n".repeat(50)).replace(";", separator);
      Table table = (Table) read(text.getBytes(UTF_8));
      assertThat(table.columns()).hasSize(4);
      assertThat(table.columns().get(0).number(99)).isEqualTo(12.5);
    }
  }

  @Test
  void listsInCellsAreNoSeparator() throws IOException {
    Table tabs = (Table) read(("y\tvisits\n" + "no\t1,2,3,4\n".repeat(30)).getBytes(UTF_8));
    Table commas = (Table) read(("age,tags\n" + "31,a;b\n".repeat(30)).getBytes(UTF_8));
    assertThat(tabs.columns()).extracting(Column::name).containsExactly("y", "visits");
    assertThat(commas.columns()).extracting(Column::name).containsExactly("age", "tags");
  }

  @Test
  void aCyrillicCodePageIsRecognised() throws IOException {
    String text = "возраст;город\n" + "31;москва\n45;новосибирск\n52;екатеринбург\n".repeat(4);
    assertThat(cells(read(text.getBytes(Charset.forName("windows-1251")))))
        .isEqualTo(cells(read(text.getBytes(UTF_8))));
  }

  @Test
  void numbersAreReadExactlyAndTheFastPathAgreesWithTheLibrary() throws IOException {
    Random random = new Random(1);
    StringBuilder text = new StringBuilder("flag,fixed,long,wide,word\r\n");
    List<String[]> rows = new ArrayList<>();
    for (int row = 0; row < 2500; row++) {
      String[] cells = {
        Integer.toString(random.nextInt(255) - 128),
        String.format(Locale.ROOT, "%." + row % 7 + "f", 300 * random.nextGaussian()),
        Double.toString(random.nextGaussian() * Math.pow(10, random.nextInt(40) - 20)),
        row % 9 == 0 ? "NA" : Long.toString(random.nextLong() >> random.nextInt(64)),
        List.of("\"a,b\"", " é ", "", "5th").get(row % 4)
      };
      rows.add(cells);
      text.append(String.join(",", cells)).append("\r\n");
    }
    Table table = (Table) read((text + "\r\n").getBytes(UTF_8));
    for (int row = 0; row < rows.size(); row++) {
      for (int j = 0; j < 4; j++) {
        String cell = rows.get(row)[j];
        Double expected = cell.equals("NA") ? Double.NaN : Double.parseDouble(cell) + 0.0;
        assertThat(Double.valueOf(table.columns().get(j).number(row))).isEqualTo(expected);
      }
    }
    TextFile file = new TextFile(folder.resolve("table.csv"), null);
    Dialect dialect = new Dialect(',', false);
    TableHeader header =
        new TableHeader(RowFormat.TABLE, List.of("a", "b", "c", "d", "e"), 0, true);
    TableReading reading =
        new TableReading("table.csv", header, ReadOptions.NONE, Expectation.NONE);
    TableBuilder quick = reading.builder();
    assertThat(FastTableReader.read(file, dialect, header, quick)).isTrue();
    Table fast = reading.finish(quick, 0, 0);
    Table general =
        reading.finish(reading.read(cells -> TableReader.read(file, dialect, header, cells)), 0, 0);
    assertThat(fast.origin().lines()).isEqualTo(general.origin().lines());
    assertThat(cells(fast)).isEqualTo(cells(general));
  }

  /** Long numbers take a quick way to a double, which must give up rather than round wrongly. */
  @Test
  void longNumbersAreRoundedAsTheJdkRoundsThem() throws IOException {
    Random random = new Random(2);
    List<String> cells = new ArrayList<>(List.of("-0.00000000000000000", "9223372036854775808.5"));
    while (cells.size() < 60_000) {
      double near = random.nextGaussian() * Math.pow(10, random.nextInt(30) - 12);
      BigDecimal tie = new BigDecimal(near).add(new BigDecimal(Math.ulp(near) / 2));
      BigDecimal cut = tie.round(new MathContext(15 + random.nextInt(8)));
      cells.add(random.nextBoolean() ? cut.toPlainString() : cut.toString());
      cells.add(String.format(Locale.ROOT, "%." + random.nextInt(20) + "e", near));
    }
    String text = "x,y\n" + String.join(",1\n", cells) + ",1\n";
    Column column = ((Table) read(text.getBytes(UTF_8))).columns().get(0);
    for (int row = 0; row < cells.size(); row++) {
      Double expected = Double.parseDouble(cells.get(row)) + 0.0;
      assertThat(Double.valueOf(column.number(row))).as(cells.get(row)).isEqualTo(expected);
    }
  }

  @Test
  void aCodePageThatShowsOnlyLateInTheFileIsStillFound() throws IOException {
    String text = "n,town\n" + "1,Bern\n".repeat(20_000) + "2,Zürich\n";
    Sheet western = read(text.getBytes(Charset.forName("windows-1252")));
    assertThat(((Table) western).columns().get(1).text(20_000)).isEqualTo("Zürich");
    assertThat(western.origin().notes())
        .containsExactly("read as windows-1252 (if letters look wrong, give --encoding)");
  }

  @Test
  void theFastPathTakesTheFingerprintOfTheWholeFile() throws IOException {
    byte[] bytes = ("\uFEFFa,b\n" + "1,2\n".repeat(50_000) + "\n\n").getBytes(UTF_8);
    CRC32 high = new CRC32();
    CRC32C low = new CRC32C();
    high.update(bytes);
    low.update(bytes);
    assertThat(read(bytes).origin().fingerprint())
        .isEqualTo(high.getValue() << 32 | low.getValue());
  }

  private Sheet read(byte[] bytes) throws IOException {
    return Sheets.read(
        Files.write(folder.resolve("table.csv"), bytes), ReadOptions.NONE, Expectation.NONE);
  }

  private static List<String> cells(Sheet sheet) {
    return ((Table) sheet)
        .columns().stream()
            .map(
                column ->
                    IntStream.range(0, sheet.rows())
                        .mapToObj(row -> Spelling.key(column.text(row)))
                        .collect(Collectors.joining("|", Spelling.key(column.name()) + " ", "")))
            .toList();
  }

  private static Arguments form(String name, String text) {
    return arguments(name, text.getBytes(UTF_8));
  }

  private static byte[] gzip(String text) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (GZIPOutputStream out = new GZIPOutputStream(bytes)) {
      out.write(text.getBytes(UTF_8));
    }
    return bytes.toByteArray();
  }
}
