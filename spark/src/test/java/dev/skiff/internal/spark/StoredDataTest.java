package dev.skiff.internal.spark;

import static dev.skiff.internal.spark.LocalSpark.SPARK;
import static dev.skiff.internal.spark.LocalSpark.patients;
import static dev.skiff.internal.spark.LocalSpark.read;
import static dev.skiff.internal.spark.LocalSpark.site;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.sources.Sources;
import dev.skiff.internal.table.ReadOptions;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class StoredDataTest {
  private static final DataFlags FLAGS = DataFlags.of(null).with(JobFlags.LABEL, "died");

  @TempDir Path folder;

  private static void assertDescribes(Path stored, Path file, DataFlags flags) throws IOException {
    assertThat(site(read(stored)).describe(flags))
        .usingRecursiveComparison()
        .ignoringFieldsMatchingRegexes("fingerprint", "costlyRounds", "notes", ".*line")
        .withEqualsForType((a, b) -> Math.abs(a - b) <= 1e-12 * Math.abs(b), Double.class)
        .isEqualTo(Sources.file(file, null).describe(flags));
  }

  @ParameterizedTest
  @CsvSource({"parquet,snappy", "orc,zlib", "csv,gzip"})
  void aFolderIsReadAsTheFileThatItCameFrom(String format, String compression) throws IOException {
    Path file = patients(folder.resolve("a.csv"), 200, 1);
    Path stored = folder.resolve("stored");
    read(file)
        .repartition(3)
        .write()
        .format(format)
        .option("header", true)
        .option("compression", compression)
        .save(stored.toString());
    assertDescribes(stored, file, FLAGS);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "x;kind;y\r\n1.5;a;0\r\n2;b;1\r\n?;a;1\r\n",
        "\uFEFFx\tkind\ty\n1.5\ta\t0\n2\tb\t1\n\ta\t1\n",
        "x,kind,y\n1.5,\"a, \"\"b\"\"\",0\n2,b,1\n3,b,1\n",
        "48,never,healthy\n61,former,ill\n55,never,ill\n70,former,healthy\n",
        ",x,y\n0,1.5,0\n1,2,1\n2,4,1\n",
        "x, kind, y\n1.5, \"a,b\", 0\n2, \"c\", 1\n3, \"c\", 1\n",
        "x,y,\n1.5,0,\n2,1,\n4,1,\n",
        "income;y\n52.300;0\n950;1\n48.100;1\n",
        "income;x;y\n52.300;1;0\n950;2;1\n48.100;0.5;1\n",
        "1.5,0,\n2,1,\n4,1,\n",
        "1.5,?,0\n2,4,1\n3,5,1\n"
      })
  void textIsReadAsAnOrdinaryWorkerReadsIt(String text) throws IOException {
    Path file = Files.writeString(folder.resolve("rows"), text);
    assertDescribes(file, file, DataFlags.of(null));
  }

  @Test
  void whatSparkWouldMisreadIsRefused() throws IOException {
    Path titled =
        Files.writeString(folder.resolve("titled.csv"), "Patients\nx,z,y\n1,2,0\n2,1,1\n");
    assertThatThrownBy(() -> read(titled)).hasMessageContaining("lines above its table");
    Path latin =
        Files.write(
            folder.resolve("latin.csv"),
            "größe,y\n1,0\n2,1\n".getBytes(StandardCharsets.ISO_8859_1));
    assertThatThrownBy(() -> read(latin)).hasMessageContaining("--option encoding=");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        ",x,y/48,1,0/61,2,1/48,3,1 | column 1 has values but no name",
        "x,y,,/1,0,,/2,1,,/3,1,, | several columns with no name",
        "x,X,y/1,2,0/2,1,1/3,1,1 | is also column 1's"
      })
  void aFaultyHeaderIsRefused(String lines, String message) throws IOException {
    Path file = Files.writeString(folder.resolve("a.csv"), lines.replace('/', '\n'));
    assertThatThrownBy(() -> site(read(file)).describe(DataFlags.of(null)))
        .hasMessageContaining(message);
  }

  @Test
  void aRowOfAnotherFileNeverBecomesTheHeader() throws IOException {
    Files.writeString(folder.resolve("a[1].csv"), "x,z,y\n1,2,0\n2,1,1\n");
    Files.writeString(folder.resolve("b.csv"), "4711,3,1\n" + "5,6,0\n".repeat(100));
    assertThat(read(folder).columns()).containsExactly("x", "z", "y");
    for (Source source : List.of(site(read(folder)), site(read(folder)).under(Policy.STANDARD))) {
      BadInputException refusal =
          assertThrows(BadInputException.class, () -> source.describe(DataFlags.of(null)));
      assertThat(refusal.getMessage()).contains("header", "b.csv");
      assertThat(refusal.shareable()).doesNotContain("4711");
    }
  }

  @Test
  void nestedColumnsAndThePandasIndexAreLeftOut() throws IOException {
    Path stored = folder.resolve("stored");
    SPARK
        .range(0, 50, 1, 2)
        .selectExpr("sin(id) as x", "array('a') as tags", "id % 2 as y", "id as __index_level_0__")
        .write()
        .parquet(stored.toString());
    SiteProfile.Labelled profile =
        (SiteProfile.Labelled) site(read(stored)).describe(DataFlags.of(null));
    assertThat(profile.label().name()).isEqualTo("y");
    assertThat(profile.columns()).extracting(ColumnSummary::name).containsExactly("x");
    assertThat(profile.notes()).containsExactly("warning: the nested columns 'tags' are left out");
  }

  @Test
  void pointsAreJudgedOverAllPartitions() {
    Function<String, SiteProfile.Labelled> withLastCell =
        last ->
            (SiteProfile.Labelled)
                site(SPARK
                        .range(0, 50, 1, 5)
                        .selectExpr("if(id = 49, '" + last + "', '1.234') as x", "id % 2 as y"))
                    .describe(DataFlags.of(null));
    SiteProfile.Labelled doubtful = withLastCell.apply("950");
    assertThat(doubtful.columns().get(0).notation().ambiguousPoint()).isTrue();
    assertThat(doubtful.notes()).singleElement().asString().contains("could group thousands");
    assertThat(withLastCell.apply("0.5").columns().get(0).notation().ambiguousPoint()).isFalse();
  }

  @Test
  void eachJobSeesTheRowsThatWereAddedBeforeIt() throws IOException {
    Path file = Files.writeString(folder.resolve("growing.csv"), "x,y\n1,0\n-999,1\n");
    Source source =
        new SparkSource(
            "growing.csv",
            skipMalformed -> read(file),
            ReadOptions.NONE.withMissing("-999"),
            List.of());
    assertThat(source.describe(DataFlags.of(null)).rows()).isEqualTo(2);
    Files.writeString(file, "3,0\n5,1\n", StandardOpenOption.APPEND);
    assertThat(
            ((SiteProfile.Labelled) source.describe(DataFlags.of(null))).columns().get(0).moments())
        .isEqualTo(new Moments(3, 3, 8));
  }

  @Test
  void aShortRowAndAMissingPathAreRefused() throws IOException {
    Path file = Files.writeString(folder.resolve("short.csv"), "x,z,y\n1,2,0\n2,1\n");
    for (Source source : List.of(site(read(file)), site(read(file)).under(Policy.STANDARD))) {
      assertThatThrownBy(() -> source.describe(DataFlags.of(null)))
          .isInstanceOf(BadInputException.class)
          .hasMessageContaining("has a malformed row");
    }
    assertThatThrownBy(() -> read(folder.resolve("none"))).hasMessageContaining("does not exist");
  }

  @Test
  void aFolderWhoseFilesDifferInTheirHeadersIsRefused() throws IOException {
    Files.writeString(folder.resolve("a.csv"), "x,z,y\n1,2,0\n");
    Files.writeString(folder.resolve("b.csv"), "z,x,y\n1,2,1\n");
    assertThatThrownBy(() -> site(read(folder)).describe(DataFlags.of(null)))
        .hasMessageContaining("header");
  }
}
