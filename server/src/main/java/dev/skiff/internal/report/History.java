package dev.skiff.internal.report;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A run's figures over time, in bounded memory: every round at first, then every second, every
 * fourth and so on, and always the first and the latest.
 */
public final class History {
  private static final String HEADER =
      "rounds,relative_residual,objective,bytes_up,bytes_down,seconds";
  private static final int FIXED_COLUMNS = 6;

  /**
   * A history keeps more rows than a chart can show, and few enough to copy into every checkpoint.
   */
  private static final int MAX_ROWS = 4096;

  /**
   * The figures after a round. Those that are not known are NaN.
   *
   * @param validation a network's figures on rows that it is not trained on, by the names of their
   *     columns
   */
  public record Row(
      long rounds,
      double relativeResidual,
      double objective,
      long bytesUp,
      long bytesDown,
      double seconds,
      Map<String, Double> validation) {
    public Row {
      validation =
          validation.isEmpty() ? Map.of() : Collections.unmodifiableMap(new TreeMap<>(validation));
    }

    public static final Row ZERO = new Row(0, Double.NaN, Double.NaN, 0, 0, 0, Map.of());

    public long bytes() {
      return bytesUp + bytesDown;
    }

    /** One validation figure, or NaN if this row lacks it. */
    double validation(String column) {
      return validation.getOrDefault(column, Double.NaN);
    }

    static Row fromCsv(List<String> header, String line) {
      double[] cells =
          Arrays.stream(line.split(",", -1))
              .mapToDouble(cell -> cell.isEmpty() ? Double.NaN : Double.parseDouble(cell))
              .toArray();
      if (cells.length != header.size() || cells.length < FIXED_COLUMNS) {
        throw new NumberFormatException("a row of " + cells.length + " cells");
      }
      Map<String, Double> validation = new TreeMap<>();
      IntStream.range(FIXED_COLUMNS, cells.length)
          .filter(i -> !Double.isNaN(cells[i]))
          .forEach(i -> validation.put(header.get(i), cells[i]));
      return new Row(
          (long) cells[0],
          cells[1],
          cells[2],
          (long) cells[3],
          (long) cells[4],
          cells[5],
          validation);
    }

    String toCsv(List<String> further) {
      String rest =
          further.stream().map(name -> "," + cell(validation(name))).collect(Collectors.joining());
      String figures = cell(relativeResidual) + "," + cell(objective);
      return rounds + "," + figures + "," + bytesUp + "," + bytesDown + "," + seconds + rest + "\n";
    }
  }

  private final List<Row> kept = new ArrayList<>();
  private @Nullable Row latest;
  private long stride = 1;

  /** Adds a row, in place of the latest if that is of the same round. */
  public void add(Row row) {
    if (latest != null && latest.rounds < row.rounds && (latest.rounds - 1) % stride == 0) {
      kept.add(latest);
      if (kept.size() == MAX_ROWS) {
        stride *= 2;
        kept.removeIf(old -> (old.rounds - 1) % stride != 0);
      }
    }
    latest = row;
  }

  /** A copy that is not affected by rows added later. */
  public History copy() {
    return of(rows(), stride);
  }

  public List<Row> rows() {
    List<Row> rows = new ArrayList<>(kept);
    if (latest != null) {
      rows.add(latest);
    }
    return rows;
  }

  public String toCsv() {
    List<String> further = validationColumns();
    return header(further)
        + rows().stream().map(row -> row.toCsv(further)).collect(Collectors.joining());
  }

  /** The first line of a CSV file, with these columns after the usual ones. */
  static String header(List<String> further) {
    return Stream.concat(Stream.of(HEADER), further.stream())
        .collect(Collectors.joining(",", "", "\n"));
  }

  /** The names of the validation figures that some row has. */
  List<String> validationColumns() {
    return rows().stream()
        .flatMap(row -> row.validation.keySet().stream())
        .distinct()
        .sorted()
        .toList();
  }

  /** A figure for a CSV file, which is empty if it is not known. */
  static String cell(double value) {
    return Double.isFinite(value) ? Double.toString(value) : "";
  }

  /** The history keeps one round in so many. */
  public long stride() {
    return stride;
  }

  /** The history that had these rows and this stride. */
  public static History of(List<Row> rows, long stride) {
    History history = new History();
    history.stride = Math.max(1, stride);
    rows.forEach(history::add);
    return history;
  }
}
