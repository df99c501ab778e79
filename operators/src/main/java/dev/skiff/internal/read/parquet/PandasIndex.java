package dev.skiff.internal.read.parquet;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.Spelling;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The index of a data frame that pandas saved as Parquet. The file has it after the other columns,
 * while the same frame's CSV file has it before them.
 */
public final class PandasIndex {
  /** The key under which the file's footer describes the frame. */
  public static final String KEY = "pandas";

  /** An index of evenly spaced whole numbers, of which the file holds only the description. */
  record NamedRange(String name, double start, double stop, double step) {
    double value(int row) {
      return start + step * row;
    }
  }

  private final List<String> levels = new ArrayList<>();
  private @Nullable NamedRange range;

  private PandasIndex() {}

  /**
   * The index that this text describes. There is none if it is null or is not what pandas writes.
   */
  public static PandasIndex parse(@Nullable String json) {
    PandasIndex index = new PandasIndex();
    if (json == null) {
      return index;
    }
    try {
      JsonParser.parseString(json)
          .getAsJsonObject()
          .getAsJsonArray("index_columns")
          .forEach(index::add);
      return index;
    } catch (RuntimeException anotherWritersText) {
      return new PandasIndex();
    }
  }

  private void add(JsonElement level) {
    if (!(level instanceof JsonObject described)) {
      levels.add(Spelling.tidy(level.getAsString()));
    } else if (!described.get("name").isJsonNull()) {
      range =
          new NamedRange(
              Spelling.tidy(described.get("name").getAsString()),
              described.get("start").getAsDouble(),
              described.get("stop").getAsDouble(),
              described.get("step").getAsDouble());
    }
  }

  /** Whether pandas or Dask stores an index that has no name under this one. */
  public static boolean isUnnamed(String name) {
    return ColumnNames.isPandasIndex(name) || name.equals("__null_dask_index__");
  }

  /** Orders columns by their names: the index's levels in turn, and then all others alike. */
  public int rank(String name) {
    return levels.contains(name) ? levels.indexOf(name) : levels.size();
  }

  /**
   * The range, if it has a name and this many rows. Each part of a split frame describes the whole.
   */
  @Nullable NamedRange range(long rows) {
    return range != null
            && !range.name.isEmpty()
            && (long) Math.ceil((range.stop - range.start) / range.step) == rows
        ? range
        : null;
  }
}
