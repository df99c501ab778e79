package dev.skiff.internal.sources;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.Dataset;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.read.Sheets;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.operators.Datasets;
import java.io.IOException;
import java.io.OutputStream;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.dhatim.fastexcel.Workbook;
import org.dhatim.fastexcel.Worksheet;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sqlite.SQLiteDataSource;

/** One table in each form that a site may hold it in. All must give the model of the CSV file. */
class TwinsTest {
  private static final int ROWS = 60;
  private static final List<String> HEADER = List.of("age", "dose", "smoker", "ward", "outcome");

  @TempDir Path folder;

  /** {@code twin.parquet} has these rows too; {@code .ci/formats.py} makes them in the same way. */
  private static List<Object> row(int i) {
    return Arrays.asList(
        i % 11 == 3 ? null : 30 + i * 7 % 41,
        i % 13 == 5 ? null : BigDecimal.valueOf(100 + i * 37 % 900, 2),
        i % 17 == 2 ? null : i % 3 == 0,
        i % 19 == 7 ? null : List.of("east", "west", "Süd").get(i * i % 7 % 3),
        i * 5 % 7 < 3 ? "ill" : "well");
  }

  private Source csv() throws IOException {
    Stream<String> rows =
        IntStream.range(0, ROWS)
            .mapToObj(
                i ->
                    row(i).stream()
                        .map(cell -> cell == null ? "" : cell.toString())
                        .collect(Collectors.joining(",")));
    return Sources.file(
        Files.write(
            folder.resolve("twin.csv"),
            Stream.concat(Stream.of(String.join(",", HEADER)), rows).toList()),
        null);
  }

  /** Equal plans and equal gradients away from 0 give equal models. */
  private static List<Object> meaning(Source source) {
    try (Federation site = new Federation(DataFlags.of(null), List.of(source))) {
      double[] z = new SplittableRandom(1).doubles(site.plan.dimension()).toArray();
      double[] gradient = new double[z.length];
      return List.of(
          site.plan, site.oracles.get(0).evaluate(z, gradient), Arrays.toString(gradient));
    }
  }

  private Path workbook(Consumer<Workbook> filler) throws IOException {
    Path file = folder.resolve("twin.xlsx");
    try (OutputStream out = Files.newOutputStream(file);
        Workbook book = new Workbook(out, "test", "1.0")) {
      filler.accept(book);
    }
    return file;
  }

  private static Worksheet fill(Worksheet sheet, int top, int left) {
    for (int i = -1; i < ROWS; i++) {
      for (int j = 0; j < HEADER.size(); j++) {
        Object cell = i < 0 ? HEADER.get(j) : row(i).get(j);
        if (cell instanceof Number number) {
          sheet.value(top + 1 + i, left + j, number);
        } else if (cell instanceof Boolean answer) {
          sheet.value(top + 1 + i, left + j, answer);
        } else if (cell != null) {
          sheet.value(top + 1 + i, left + j, cell.toString());
        }
      }
    }
    return sheet;
  }

  @Test
  void aWorkbook() throws IOException {
    assertThat(meaning(Sources.file(workbook(book -> fill(book.newWorksheet("data"), 0, 0)), null)))
        .isEqualTo(meaning(csv()));
  }

  @Test
  void aWorkbookWithNotesATitleAndAMargin() throws IOException {
    Path file =
        workbook(
            book -> {
              book.newWorksheet("notes").value(0, 0, "Exported in March");
              fill(book.newWorksheet("data"), 3, 2).value(1, 2, "Ward survey");
            });
    assertThat(meaning(Sources.file(file, null))).isEqualTo(meaning(csv()));
  }

  @Test
  void aWorkbookWithTwoTablesNeedsAChoice() throws IOException {
    Dataset rows =
        Datasets.file(
            workbook(
                book -> {
                  fill(book.newWorksheet("2020"), 0, 0).value(1, 0, 99);
                  fill(book.newWorksheet("2021"), 0, 0);
                }));
    assertThatThrownBy(() -> meaning((Source) rows))
        .hasMessageContaining("choose one with --sheet from '2020', '2021'");
    assertThat(meaning((Source) Datasets.sheet(rows, "2021")))
        .isEqualTo(meaning((Source) Datasets.sheet(rows, "2")))
        .isEqualTo(meaning(csv()));
  }

  @Test
  void aWorkbooksDatesAndPercentagesAreReadAsShown() throws IOException {
    Path file =
        workbook(
            book -> {
              Worksheet sheet = fill(book.newWorksheet("data"), 0, 0);
              for (int i = 1; i <= ROWS; i++) {
                sheet.value(i, 0, LocalDate.of(2021, 1, 1).plusDays(i));
                sheet.style(i, 0).format("dd.mm.yyyy").set();
                sheet.value(i, 1, 0.07125);
                sheet.style(i, 1).format("0.0%").set();
              }
              sheet.value(1, 1, 0.07025);
              sheet.value(2, 1, 0.07225);
            });
    assertThatThrownBy(() -> meaning(Sources.file(file, null)))
        .hasMessageContaining(
            "line 2, column 'age': '2021-01-02T00:00' and the rest of the column look like dates");
    var profile =
        (SiteProfile.Labelled)
            Sources.file(file, null)
                .describe(DataFlags.of(null).with(JobFlags.IGNORE, List.of("age")));
    assertThat(profile.columns().get(0).moments().mean()).isCloseTo(7.125, within(1e-12));
  }

  @Test
  void aParquetFileOrFolder() throws Exception {
    Path file = Path.of(getClass().getResource("/twin.parquet").toURI());
    assertThat(meaning(Sources.file(file, null))).isEqualTo(meaning(csv()));
    for (String part :
        List.of(
            "year=2020/part-0.parquet", "year=2021/part-0.parquet", "_temporary/part-0.parquet")) {
      Files.copy(
          file,
          Files.createDirectories(folder.resolve("parts/" + part).getParent())
              .resolve("part-0.parquet"));
    }
    var profile =
        (SiteProfile.Labelled)
            Sources.file(folder.resolve("parts"), null).describe(DataFlags.of(null));
    assertThat(profile.columns().get(0))
        .isEqualTo(ColumnSummary.numeric("year", 0, new Moments(2 * ROWS, 2020.5, ROWS / 2.0)));
  }

  /** A change to a value cannot be seen without checksums, but nothing else may be thrown. */
  @Test
  void damageIsRefusedInWords() throws Exception {
    Random random = new Random(1);
    int refused = 0;
    for (Path whole :
        List.of(
            Path.of(getClass().getResource("/twin.parquet").toURI()),
            workbook(book -> fill(book.newWorksheet("data"), 0, 0)))) {
      for (int trial = 0; trial < 150; trial++) {
        byte[] bytes = Files.readAllBytes(whole);
        bytes[4 + random.nextInt(bytes.length - 4)] ^= (byte) (1 + random.nextInt(255));
        Path damaged =
            Files.write(
                folder.resolve("damaged"),
                trial % 10 == 0
                    ? Arrays.copyOf(bytes, 4 + random.nextInt(bytes.length - 4))
                    : bytes);
        try {
          var unused = Sheets.read(damaged, ReadOptions.NONE, Expectation.NONE);
        } catch (BadInputException e) {
          refused++;
        }
      }
    }
    assertThat(refused).isGreaterThan(150);
  }

  private static void execute(DataSource database, String sql) throws SQLException {
    try (Connection connection = database.getConnection();
        Statement statement = connection.createStatement()) {
      statement.executeUpdate(sql);
    }
  }

  private static DataSource filled(DataSource database) throws SQLException {
    execute(
        database,
        "CREATE TABLE twin (age INTEGER, dose NUMERIC(6, 2), smoker BOOLEAN, ward VARCHAR(9), outcome TEXT)");
    execute(
        database,
        "INSERT INTO twin VALUES "
            + IntStream.range(0, ROWS)
                .mapToObj(
                    i ->
                        row(i).stream()
                            .map(
                                cell ->
                                    cell instanceof String
                                        ? "'" + cell + "'"
                                        : String.valueOf(cell))
                            .collect(Collectors.joining(",", "(", ")")))
                .collect(Collectors.joining(",")));
    return database;
  }

  private static List<Moments> moments(DataSource database, String sql) {
    return ((SiteProfile.Labelled) Sources.query(database, sql).describe(DataFlags.of(null)))
        .columns().stream().map(ColumnSummary::moments).toList();
  }

  @Test
  void sqlite() throws Exception {
    SQLiteDataSource database = new SQLiteDataSource();
    database.setUrl("jdbc:sqlite:" + folder.resolve("twin.db"));
    filled(database);
    execute(
        database,
        "UPDATE twin SET dose = CASE rowid % 2 WHEN 0 THEN '' ELSE 'NA' END WHERE dose IS NULL");
    assertThat(meaning(Sources.query(database, "SELECT * FROM twin"))).isEqualTo(meaning(csv()));
    var lowered =
        (SiteProfile.Labelled)
            Sources.query(database, "SELECT lower(ward) AS ward, outcome FROM twin ORDER BY ward")
                .describe(DataFlags.of(null));
    assertThat(lowered.columns().get(0).levels()).containsExactly("east", "süd", "west");
  }

  @Test
  @Tag("slow")
  void postgres() throws Exception {
    try (Postgres server = new Postgres(folder)) {
      DataSource database = filled(Postgres.at(server.url));
      assertThat(meaning(Sources.query(database, "SELECT * FROM twin"))).isEqualTo(meaning(csv()));
      assertThat(
              moments(
                  database,
                  "SELECT (dose * 300)::money AS price, (age % 4)::bit(2) AS bits, outcome FROM twin"))
          .isEqualTo(
              moments(
                  database,
                  "SELECT dose * 300 AS price, age % 4 / 2 * 10 + age % 2 AS bits, outcome FROM twin"));

      String large =
          "SELECT "
              + IntStream.range(0, 12)
                  .mapToObj(j -> "random() AS x" + j)
                  .collect(Collectors.joining(", "))
              + " FROM generate_series(1, 600000)";
      Process small =
          new ProcessBuilder(
                  Path.of(System.getProperty("java.home"), "bin/java").toString(),
                  "-Xmx96m",
                  "-cp",
                  System.getProperty("java.class.path"),
                  getClass().getName(),
                  server.url,
                  large)
              .redirectErrorStream(true)
              .start();
      assertThat(new String(small.getInputStream().readAllBytes(), UTF_8)).contains("rows: 600000");
    }
  }

  /** Counts a query's rows, in a process whose heap could not hold them all as text. */
  public static void main(String[] urlAndQuery) {
    System.out.println(
        "rows: "
            + Sources.query(Postgres.at(urlAndQuery[0]), urlAndQuery[1])
                .describe(DataFlags.of(null))
                .rows());
  }

  @Test
  void aFileThatIsReplacedUnderItsOldSizeAndTimeIsReadAgain() throws Exception {
    Source site = csv();
    Path file = folder.resolve("twin.csv");
    long before = site.describe(DataFlags.of(null)).fingerprint();
    FileTime time = Files.getLastModifiedTime(file);
    Files.setLastModifiedTime(
        Files.writeString(file, Files.readString(file).replace("east", "nord")), time);
    assertThat(site.describe(DataFlags.of(null)).fingerprint()).isNotEqualTo(before);
  }

  @Test
  void theLibrarysOptionsAreThoseOfTheFlags() throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("de.csv"),
            "Alter;Lohn;dx;tot\n40;30.250;012;1\n-9;31.250;12;2\n42;32.250;012;2\n",
            StandardCharsets.UTF_16LE);
    Dataset rows =
        Datasets.missing(
            Datasets.decimal(
                Datasets.encoding(Datasets.file(file), StandardCharsets.UTF_16LE), ','),
            "-9");
    var profile =
        (SiteProfile.Labelled)
            ((Source)
                    Datasets.text(
                        Datasets.recode(
                            Datasets.rename(rows, "Alter", "age"),
                            "tot",
                            Map.of("1", "0", "2", "1")),
                        "dx"))
                .describe(DataFlags.of(null));
    assertThat(profile.columns().subList(0, 2))
        .containsExactly(
            ColumnSummary.numeric("age", 1, new Moments(2, 41, 2)),
            ColumnSummary.numeric("Lohn", 0, new Moments(3, 31_250, 2e6)));
    assertThat(profile.columns().get(2).levels()).hasSize(2);
    assertThat(profile.label().levels()).containsExactly("0", "1");
    assertThat(profile.classRows()).containsExactly(1L, 2L);
  }
}
