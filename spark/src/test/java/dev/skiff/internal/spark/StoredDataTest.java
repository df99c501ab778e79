package dev.skiff.internal.spark;

import static dev.skiff.internal.spark.LocalSpark.patients;
import static dev.skiff.internal.spark.LocalSpark.read;
import static dev.skiff.internal.spark.LocalSpark.site;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.sources.Sources;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class StoredDataTest {
  private static final DataFlags FLAGS = DataFlags.of(null).with(DataFlags.LABEL, "died");

  @TempDir Path folder;

  private static void assertDescribes(Path stored, Path file, DataFlags flags) throws IOException {
    assertThat(site(read(stored)).describe(flags))
        .usingRecursiveComparison()
        .ignoringFieldsMatchingRegexes(
            "fingerprint", "costlyRounds", "notes", ".*line", ".*ambiguousPoint")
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

  @Test
  void eachJobSeesTheRowsThatWereAddedBeforeIt() throws IOException {
    Path file = Files.writeString(folder.resolve("growing.csv"), "x,y\n1,0\n-999,1\n");
    Source source = new SparkSource("growing.csv", () -> read(file), List.of("-999"), List.of());
    assertThat(source.describe(DataFlags.of(null)).rows()).isEqualTo(2);
    Files.writeString(file, "3,0\n5,1\n", StandardOpenOption.APPEND);
    assertThat(
            ((SiteProfile.Labelled) source.describe(DataFlags.of(null))).columns().get(0).moments())
        .isEqualTo(new Moments(3, 3, 8));
  }

  @Test
  void aShortRowAndAMissingPathAreRefused() throws IOException {
    Path file = Files.writeString(folder.resolve("short.csv"), "x,z,y\n1,2,0\n2,1\n");
    assertThatThrownBy(() -> site(read(file)).describe(DataFlags.of(null)))
        .isInstanceOf(BadInputException.class);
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
