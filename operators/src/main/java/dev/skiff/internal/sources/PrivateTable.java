package dev.skiff.internal.sources;

import dev.skiff.internal.UnusableColumns;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.privacy.RowCoder;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Sheet;
import dev.skiff.internal.table.WordDictionary;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Makes the rows of a private job from a table that was read cell by cell. */
public final class PrivateTable {
  private PrivateTable() {}

  /**
   * The rows that the job uses at the named site.
   *
   * @throws UnusableColumns if the table's header does not fit the plan
   */
  public static List<double[]> rows(Sheet table, DataFlags flags, TrainingPlan plan, String site) {
    Map<String, Column> byKey = table.byKey();
    List<String> sources = RowCoder.sources(plan);
    requireColumns(table, sources);
    Column[] columns = sources.stream().map(Spelling::key).map(byKey::get).toArray(Column[]::new);
    RowCoder coder = new RowCoder(plan, flags.get(JobFlags.CODEBOOK), site);
    List<double[]> rows = new ArrayList<>();
    for (int row = 0; row < table.rows(); row++) {
      double[] cells = coder.code(new TableRow(columns, row));
      if (cells != null) {
        rows.add(cells);
      }
    }
    return rows;
  }

  private static void requireColumns(Sheet table, List<String> names) {
    List<String> keys = table.columns().stream().map(Column::key).toList();
    List<String> lacking =
        names.stream()
            .filter(name -> Collections.frequency(keys, Spelling.key(name)) != 1)
            .toList();
    if (!lacking.isEmpty()) {
      throw new UnusableColumns(
          "its table lacks %s, or has the name twice; check the codebook and the job's flags, and that the header is the first line of the site's file"
              .formatted(Spelling.quote(lacking)));
    }
  }

  private record TableRow(Column[] columns, int row) implements RowCoder.SourceRow {
    @Override
    public @Nullable String text(int source) {
      return columns[source].code(row) == WordDictionary.NONE ? null : columns[source].text(row);
    }

    @Override
    public double number(int source) {
      return columns[source].number(row);
    }
  }
}
