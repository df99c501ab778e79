package dev.skiff.internal.spark;

import static dev.skiff.internal.spark.LocalSpark.SPARK;
import static dev.skiff.internal.spark.LocalSpark.read;
import static dev.skiff.internal.spark.LocalSpark.site;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.table.ReadOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Data that Spark, left to itself, would read otherwise than an ordinary worker does. */
class SparkReadingTest {
  private static final DataFlags NO_FLAGS = DataFlags.of(null);
  private static final Path FIXTURES = Path.of("../operators/src/test/resources/readers");

  @TempDir Path folder;

  private static SiteProfile.Labelled profile(Source site, DataFlags flags) {
    return (SiteProfile.Labelled) site.describe(flags);
  }

  private static Source reading(Path file, ReadOptions options) {
    return new SparkSource("rows", skipMalformed -> read(file), options, List.of());
  }

  private Path part(String path) throws IOException {
    Files.createDirectories(folder.resolve(path).getParent());
    return Files.copy(FIXTURES.resolve("index-levels.parquet"), folder.resolve(path));
  }

  @Test
  void aWordSuchAsNaIsJudgedOverAllPartitions() {
    Source site =
        site(
            SPARK
                .range(0, 40, 1, 4)
                .selectExpr(
                    "if(id < 10, 'NA', if(id < 39, 'EU', null)) as region",
                    "if(id < 11, 'NA', cast(id as string)) as dose",
                    "id % 2 as y"));
    List<ColumnSummary> columns = profile(site, NO_FLAGS).columns();
    assertThat(columns.get(0).levels()).containsExactly("EU", "NA");
    assertThat(columns.get(1).levels()).isEmpty();
    assertThat(columns).extracting(ColumnSummary::missing).containsExactly(1L, 11L);
  }

  @Test
  void inCsvItIsALevelOnlyUnderText() throws IOException {
    Path file = Files.writeString(folder.resolve("a.csv"), "region,y\nNA,0\nEU,1\nEU,0\n");
    assertThat(profile(site(read(file)), NO_FLAGS).columns().get(0).levels()).containsExactly("EU");
    assertThat(
            profile(reading(file, ReadOptions.NONE.withText("region")), NO_FLAGS)
                .columns()
                .get(0)
                .levels())
        .containsExactly("EU", "NA");
  }

  @Test
  void theFlagsThatMessagesAdviseWork() throws IOException {
    Path file = Files.writeString(folder.resolve("a.csv"), "Lohn;dose;y\n1.500;9;9\n2.500;0,5;1\n");
    ReadOptions options =
        ReadOptions.NONE.withDecimal("comma").withRename("Lohn=pay").withRecode("dose:9=");
    SiteProfile.Labelled profile = profile(reading(file, options), NO_FLAGS);
    assertThat(profile.rows()).isEqualTo(2);
    assertThat(profile.columns()).extracting(ColumnSummary::name).containsExactly("pay", "dose");
    assertThat(profile.columns())
        .extracting(column -> column.moments().mean())
        .containsExactly(2000.0, 0.5);
    assertThat(profile.notes()).isEmpty();
    assertThatThrownBy(
            () -> reading(file, ReadOptions.NONE.withDecimal("point")).describe(NO_FLAGS))
        .hasMessageContaining("not the one that --decimal names");
  }

  @Test
  void theIndexAndThePartitionColumnsAreNotTheLabel() throws IOException {
    part("ward=a/0.parquet");
    assertThat(read(folder).columns()).containsExactly("visit", "patient", "ward", "age", "died");
  }

  @Test
  void repeatedNamesAreRefusedOnlyIfUsed() throws IOException {
    Files.writeString(folder.resolve("a.csv"), "x,done,y,done\n1,a,0,b\n2,a,1,b\n");
    Files.writeString(folder.resolve("b.csv"), "x,done,y,done\n3,a,1,b\n");
    DataFlags flags = NO_FLAGS.with(JobFlags.LABEL, "y");
    assertThat(
            profile(site(read(folder)), flags.with(JobFlags.COLUMNS, List.of("x")))
                .columns()
                .get(0)
                .moments())
        .isEqualTo(new Moments(3, 2, 2));
    assertThatThrownBy(() -> site(read(folder)).describe(flags))
        .hasMessageContaining("is also column 2's");
    Files.writeString(folder.resolve("c.csv"), "y,done,x,done\n1,a,4,b\n");
    assertThatThrownBy(() -> read(folder)).hasMessageContaining("c.csv has another header");
  }

  @ParameterizedTest
  @CsvSource({
    "_delta_log/0.json, Delta Lake",
    "metadata/v1.metadata.json, Iceberg",
    ".hoodie/hoodie.properties, Hudi"
  })
  void aVersionedTableIsRefused(String log, String name) throws IOException {
    part("table/" + log);
    part("table/data/0.parquet");
    for (String path : List.of("", "table", "table/data", "table/data/*.parquet")) {
      assertThatThrownBy(() -> read(folder.resolve(path))).hasMessageContaining(name);
    }
    assertThatThrownBy(() -> StoredData.read(SPARK, folder.toString(), "parquet", Map.of()))
        .hasMessageContaining(name);
  }

  @Test
  void anEmptyOrShortPartIsNamed() throws IOException {
    byte[] whole = Files.readAllBytes(part("0.parquet"));
    Files.createFile(folder.resolve("_SUCCESS"));
    assertThat(read(folder).count()).isEqualTo(4);
    for (int length : new int[] {0, 900}) {
      Files.write(folder.resolve("1.parquet"), Arrays.copyOf(whole, length));
      assertThatThrownBy(() -> reading(folder, ReadOptions.NONE).describe(NO_FLAGS))
          .hasMessageContaining("1.parquet");
    }
  }

  @Test
  void aStatisticsPackagesFileIsNamed() throws IOException {
    Path file = Files.writeString(folder.resolve("a"), "$FL2@(#) SPSS DATA FILE");
    assertThatThrownBy(() -> read(file)).hasMessageContaining("an SPSS file");
  }
}
