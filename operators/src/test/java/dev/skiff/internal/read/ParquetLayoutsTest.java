package dev.skiff.internal.read;

import static dev.skiff.internal.read.Fixtures.cells;
import static dev.skiff.internal.read.Fixtures.read;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.table.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Parquet files and folders whose plain contents are not the table that their writer meant. */
class ParquetLayoutsTest {
  @TempDir Path folder;

  private Path part(String path) throws IOException {
    return Fixtures.copy("index-named.parquet", folder.resolve(path));
  }

  private Path empty(String path) throws IOException {
    Files.createDirectories(folder.resolve(path).getParent());
    return Files.createFile(folder.resolve(path));
  }

  /** The columns are in the order of the frame's CSV file, less any index that has no name. */
  @ParameterizedTest
  @CsvSource({
    "named, patient 7|3|9|4;visit 1|2|1|2",
    "levels, visit 1|2|1|2;patient 7|3|9|4",
    "partly-named, visit 1|2|1|2;patient 7|3|9|4",
    "range, year 2010|2012|2014|2016;patient 7|3|9|4;visit 1|2|1|2"
  })
  void aFramesIndexComesFirst(String kind, String first) throws IOException {
    Path file = Fixtures.copy("index-" + kind + ".parquet", folder.resolve("a"));
    assertThat(String.join(";", cells(read(file))))
        .isEqualTo(first + ";age 50|61|72|43;died 0|1|1|0");
  }

  @Test
  void columnsOfOneNameStayApart() throws IOException {
    Table table = read(Fixtures.copy("repeated.parquet", folder.resolve("a")));
    assertThat(cells(table)).containsExactly("done 1|2", "age 3|4", "done 5|6", "died 0|1");
    assertThatThrownBy(table.columns().get(0)::requireOwnName)
        .hasMessageContaining("column 3: the name 'done' is also column 1's");
  }

  @ParameterizedTest
  @CsvSource({
    "_delta_log/00000000000000000000.json, ward=a, a Delta Lake table",
    "metadata/00001-a.metadata.json, data/ward=a, an Iceberg table",
    ".hoodie/hoodie.properties, 2024/01, a Hudi table"
  })
  void aVersionedTableIsRefusedFromAboveAndBelow(String log, String partition, String name)
      throws IOException {
    empty("lake/table/" + log);
    Path file = part("lake/table/" + partition + "/0.parquet");
    Path link = Files.createSymbolicLink(folder.resolve("link"), file.getParent());
    for (Path path :
        List.of(folder.resolve("lake"), folder.resolve("lake/table"), file.getParent(), link)) {
      assertThatThrownBy(() -> read(path))
          .isInstanceOf(BadInputException.class)
          .hasMessageContaining("table is " + name);
    }
    assertThat(read(file).origin().notes()).singleElement().asString().contains("warning", name);
  }

  @Test
  void markersAreNoParts() throws IOException {
    part("metadata/0.parquet");
    part("1.parquet");
    part("_temporary/2.parquet");
    for (String marker :
        List.of("_SUCCESS", ".1.parquet.crc", "1.parquet.crc", "metadata_$folder$")) {
      empty(marker);
    }
    assertThat(read(folder).rows()).isEqualTo(8);
  }

  @ParameterizedTest
  @CsvSource({"0.parquet, 0", "2.parquet, 0", "000002_0, 0", "0.parquet, 3", "2.parquet, 900"})
  void anEmptyOrShortPartIsNamed(String name, int bytes) throws IOException {
    byte[] whole = Files.readAllBytes(part("1.parquet"));
    Path cut = Files.write(folder.resolve(name), Arrays.copyOf(whole, bytes));
    assertThatThrownBy(() -> read(folder))
        .isInstanceOf(BadInputException.class)
        .hasMessageStartingWith(cut + " is ");
  }

  @Test
  void aLinkToAPartThatIsGoneIsNamed() throws IOException {
    part("1.parquet");
    Path link = Files.createSymbolicLink(folder.resolve("2.parquet"), folder.resolve("gone"));
    assertThatThrownBy(() -> read(folder)).hasMessageContaining("cannot read " + link);
  }
}
