package dev.skiff.internal.sources;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.read.Sheets;
import dev.skiff.internal.table.CellStore;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.Sheet;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A table so large that a site frees its cells as it builds the matrix. */
class LargeTableTest {
  private static final DataFlags OPTIONS = DataFlags.of(null).with(JobFlags.HOLDOUT, 0.2);

  @TempDir static Path folder;
  private static Path file;

  private record Answer(double loss, List<Double> field, SiteScore score) {}

  @BeforeAll
  static void write() throws IOException {
    Random random = new Random(1);
    List<String> lines = new ArrayList<>();
    for (int row = 0; row < 60_000; row++) {
      StringBuilder line = new StringBuilder(row % 3 == 0 ? "red," : "blue,");
      for (int j = 0; j < 60; j++) {
        long size = j % 6 == 0 ? 100 : j % 6 == 1 ? 1_000_000 : 100_000_000_000L;
        line.append(random.nextInt(50) == 0 ? "" : random.nextLong(size)).append(',');
      }
      lines.add(line.append(row % 97 == 0 ? "" : random.nextInt(2)).toString());
    }
    lines.add(
        0, IntStream.range(0, 60).mapToObj(j -> "x" + j).collect(joining(",", "colour,", ",y")));
    file = Files.write(folder.resolve("large.csv"), lines);
  }

  @Test
  void itAnswersAsASiteThatKeepsItsCellsDoesInEveryJobAndPlan() {
    var sheet = Sheets.read(file, ReadOptions.NONE, Expectation.NONE);
    Source keeping = source(expected -> sheet, false);
    Source freeing = Sources.file(file, null);
    for (DataFlags options : List.of(OPTIONS, OPTIONS.with(JobFlags.LABEL, "colour"))) {
      TrainingPlan plan = plan(keeping, options);
      assertThat(plan(freeing, options)).isEqualTo(plan);
      Answer expected = answer(keeping, plan);
      assertThat(expected.score.validation().rows()).isGreaterThan(10_000);
      for (int opening = 0; opening < 2; opening++) {
        assertThat(answer(freeing, plan)).isEqualTo(expected);
      }
    }
    assertThat(sheet.store().released()).isFalse();
  }

  @Test
  void theCellsAreFreedOnceTheMatrixIsBuilt() {
    List<Sheet> sheets = new ArrayList<>();
    FileLoader loader = new FileLoader(file, ReadOptions.NONE);
    Source source =
        source(
            expected -> {
              sheets.add(loader.read(expected));
              return sheets.get(sheets.size() - 1);
            },
            true);
    TrainingPlan plan = plan(source, OPTIONS);
    CellStore cells = sheets.get(sheets.size() - 1).store();
    assertThat(cells.canRelease()).isTrue();
    source.open(plan, "a").close();
    assertThat(cells.canRelease()).isFalse();
  }

  @Test
  void aFileThatChangesWithinAJobIsRefused() throws IOException {
    Path copy = Files.copy(file, folder.resolve("changing.csv"));
    Source source = Sources.file(copy, null);
    TrainingPlan plan = plan(source, OPTIONS);
    source.open(plan, "a").close();
    Files.writeString(copy, "red," + "1,".repeat(60) + "1\n", StandardOpenOption.APPEND);
    assertThatThrownBy(() -> source.open(plan, "a"))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("changing.csv: it changed while the job ran");
  }

  private static TrainingPlan plan(Source source, DataFlags options) {
    return Agreement.reach(options, new TreeMap<>(Map.of("a", source.describe(options))));
  }

  private static Answer answer(Source source, TrainingPlan plan) {
    double[] z = new Random(2).doubles(plan.dimension(), -0.1, 0.1).toArray();
    double[] field = new double[z.length];
    try (Oracle oracle = source.open(plan, "a")) {
      double loss = oracle.evaluate(z, field);
      return new Answer(loss, Arrays.stream(field).boxed().toList(), oracle.score(z));
    }
  }

  private static Source source(Function<Expectation, Sheet> read, boolean canReload) {
    var loader =
        new RowSplitter.SheetLoader() {
          @Override
          public Sheet read(Expectation expected) {
            return read.apply(expected);
          }

          @Override
          public RowSplitter.SheetLoader with(UnaryOperator<ReadOptions> change) {
            return this;
          }

          @Override
          public boolean canReload() {
            return canReload;
          }
        };
    return new SheetSource(
        new RowSplitter(loader, null, 1, false), 0, List.of(), null, ThreadTeam.ALONE);
  }
}
