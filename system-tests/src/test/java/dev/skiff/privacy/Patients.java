package dev.skiff.privacy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** An invented site. The first patient is the only one aged 97, and is the one to be found. */
final class Patients {
  static final int ROWS = 200;

  private final Map<String, List<Object>> columns = new LinkedHashMap<>();

  Patients(long seed) {
    Random random = new Random(seed);
    with("age", row -> row == 0 ? 97 : 30 + row % 25);
    with("weight", row -> (600 + random.nextInt(400)) / 10.0);
    with("salary", row -> 30_000 + random.nextInt(60_000));
    with(
        "outcome", row -> random.nextDouble() < (number("weight", row) - 50) / 60 ? "ill" : "well");
  }

  /** Adds a column before the outcome, or replaces one. */
  Patients with(String name, IntFunction<Object> cell) {
    columns.put(name, IntStream.range(0, ROWS).mapToObj(cell).toList());
    List<Object> outcome = columns.remove("outcome");
    if (outcome != null) {
      columns.put("outcome", outcome);
    }
    return this;
  }

  double number(String column, int row) {
    return ((Number) columns.get(column).get(row)).doubleValue();
  }

  double sum(String column) {
    return IntStream.range(0, ROWS).mapToDouble(row -> number(column, row)).sum();
  }

  /** Each row's age, weight and salary. */
  List<double[]> rows() {
    return IntStream.range(0, ROWS)
        .mapToObj(
            row -> new double[] {number("age", row), number("weight", row), number("salary", row)})
        .toList();
  }

  Path write(Path file) throws IOException {
    return write(file, ROWS);
  }

  Path write(Path file, int rows) throws IOException {
    List<String> lines = new ArrayList<>(List.of(String.join(",", columns.keySet())));
    IntStream.range(0, rows)
        .forEach(
            row ->
                lines.add(
                    columns.values().stream()
                        .map(cells -> cells.get(row).toString())
                        .collect(Collectors.joining(","))));
    return Files.write(file, lines);
  }
}
