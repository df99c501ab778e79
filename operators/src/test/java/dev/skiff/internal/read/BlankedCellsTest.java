package dev.skiff.internal.read;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BlankedCellsTest {
  @Test
  void onlyCellsThatHadAValueAreCounted(@TempDir Path folder) throws IOException {
    Path file = Files.writeString(folder.resolve("a.csv"), "x,z,y\n0,9,0\nNA,9,1\n2,0,0.0\n,3,1\n");
    ReadOptions options = ReadOptions.NONE.withMissing("0,NA").withRecode("z:9=,3=4");
    Table table = (Table) Sheets.read(file, options, Expectation.NONE);
    assertThat(table.columns()).extracting(Column::declaredMissing).containsExactly(1, 1, 2);
  }
}
