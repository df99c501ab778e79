package dev.skiff.internal.read;

import static dev.skiff.internal.read.Fixtures.cells;
import static dev.skiff.internal.read.Fixtures.read;
import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.read.query.QueryReader;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.sqlite.SQLiteDataSource;

/** Words such as NA, which are missing in a text file and are levels where a format has nulls. */
class MissingWordsTest {
  @TempDir Path folder;

  private Table query(Expectation expected, String... values) throws SQLException {
    SQLiteDataSource database = new SQLiteDataSource();
    database.setUrl("jdbc:sqlite:" + folder.resolve("rows.db"));
    try (Connection connection = database.getConnection();
        Statement statement = connection.createStatement()) {
      statement.execute("drop table if exists t");
      statement.execute("create table t (x text)");
      statement.execute("insert into t values (" + String.join("), (", values) + ")");
    }
    return QueryReader.read(database, "select x from t", ReadOptions.NONE, expected);
  }

  @Test
  void inParquetTheyAreLevelsExceptAmongNumbers() throws IOException {
    Table table = read(Fixtures.copy("words.parquet", folder.resolve("a")));
    assertThat(cells(table)).containsExactly("region NA|EU||null", "dose 1.5|||", "died 0|1|1|0");
    assertThat(table.columns().get(1).wordCount()).isZero();
    assertThat(table.origin().notes())
        .singleElement()
        .asString()
        .contains("'region',", "--recode region:NA=");
  }

  @Test
  void theSiteCanStillDeclareOneMissing() throws IOException {
    Path file = Fixtures.copy("words.parquet", folder.resolve("a"));
    Table table = read(file, ReadOptions.NONE.withRecode("region:NA=,null=NA"));
    assertThat(cells(table)).contains("region |EU||");

    assertThat(table.origin().notes()).isEmpty();
  }

  @Test
  void aPartitionOfThatNameIsALevel() throws IOException {
    Fixtures.copy("words.parquet", folder.resolve("zone=NA/0.parquet"));
    assertThat(cells(read(folder))).contains("zone NA|NA|NA|NA");
  }

  @ParameterizedTest
  @ValueSource(strings = {"NA", "N/A", "#N/A", "<NA>", "null", "?", ".", "NaN", "\\N"})
  void everyWordIsALevelInAQueryAndUnderText(String word) throws IOException, SQLException {
    String quoted = "'" + word + "'";
    assertThat(cells(query(Expectation.NONE, quoted, "'EU'", "null")))
        .containsExactly("x " + word + "|EU|");
    assertThat(cells(query(Expectation.NONE, quoted, "'2'", "null"))).containsExactly("x |2|");
    Path file =
        Files.writeString(
            folder.resolve("a.csv"),
            "x,z,y\n" + "W,W,0\nEU,EU,1\n,,1\n".repeat(9).replace("W", word));
    assertThat(cells(read(file, ReadOptions.NONE.withText("x"))))
        .contains("x " + word + "|EU||" + word, "z |EU||");
  }

  @Test
  void amongAmountsTheyAreMissingAndAmongDeclaredCodesTheyAreLevels() throws SQLException {
    assertThat(cells(query(Expectation.NONE, "'5%'", "'NA'", "'6%'", "'7%'")))
        .containsExactly("x 5||6|7");
    Expectation declared =
        Expectation.ofJob(DataFlags.of(null).with(JobFlags.CATEGORICAL, List.of("x")));
    assertThat(cells(query(declared, "'1'", "'NA'", "'2'"))).containsExactly("x 1|NA|2");
  }

  @Test
  void validationRowsFollowTheTrainingRows() throws IOException {
    Table training = read(Fixtures.copy("words.parquet", folder.resolve("a")));
    Path file = Files.writeString(folder.resolve("b.csv"), "region,dose,died\nNA,NA,0\n?,2,1\n");
    assertThat(cells((Table) Sheets.read(file, ReadOptions.NONE, Expectation.like(training))))
        .contains("region NA|", "dose |2");
  }
}
