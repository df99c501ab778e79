package dev.skiff.internal.coordinator.trees;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.boosting.TreeLoss;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.data.Codebook;
import dev.skiff.internal.model.RowLoss;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.tree.Forest;
import dev.skiff.testing.PrivateJobs;
import dev.skiff.testing.Simulation;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("slow")
class PrivateTreesTest {
  @TempDir Path folder;

  /** The noise is small at this ε, so random trees must explain much of each kind of label. */
  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {"two; y,,,0|1", "three; y,,,0|1|2", "number; y,999900,1000100,", "count; y,0,500,"})
  void randomTreesPredictFarBetterThanAConstant(String label, String entry) {
    Codebook codebook =
        PrivateJobs.codebook(
            "a,-10,10,",
            "b,0,100,",
            "c,0,50,",
            "kind,,," + String.join("|", TreeJobs.KINDS),
            "w,0,5,",
            entry);
    DataFlags flags =
        TreeJobs.flags(label).with(JobFlags.DP_EPSILON, 4.0).with(JobFlags.CODEBOOK, codebook);
    double[][] test = TreeJobs.draw(label, 1000, 2);
    double[][] rows = TreeJobs.draw(label, 4500, 1);
    Outcome outcome = Simulation.undisturbed(TreeJobs.job(flags), TreeJobs.sites(folder, rows), 1);
    Forest forest = TreeJobs.forest(outcome);
    TrainingPlan plan = outcome.solution().plan();
    double[] labels = Stream.of(test).mapToDouble(row -> row[5]).toArray();
    TreeLoss kind = TreeLoss.of(plan.rowModel());
    RowLoss loss = plan.rowModel().loss(plan.schema().target(), labels);
    double[] constant = new double[plan.outputs()];
    Arrays.setAll(
        constant,
        k -> kind.score(Arrays.stream(labels).map(y -> kind.target(y, k)).average().orElseThrow()));
    double ofTrees =
        IntStream.range(0, test.length)
            .mapToDouble(i -> loss.apply(i, 1, TreeJobs.scores(forest, test[i])))
            .sum();
    double ofConstant =
        IntStream.range(0, test.length).mapToDouble(i -> loss.apply(i, 1, constant.clone())).sum();

    assertThat(ofTrees).isLessThan(0.7 * ofConstant);
  }
}
