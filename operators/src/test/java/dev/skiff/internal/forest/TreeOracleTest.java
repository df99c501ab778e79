package dev.skiff.internal.forest;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.boosting.CutSampling;
import dev.skiff.internal.boosting.Growth;
import dev.skiff.internal.boosting.GrowthStep;
import dev.skiff.internal.boosting.HeldOutRows;
import dev.skiff.internal.boosting.Rounding;
import dev.skiff.internal.boosting.SiteForest;
import dev.skiff.internal.boosting.TreeQuery;
import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.model.TreeModel;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.tree.ColumnBins;
import dev.skiff.internal.tree.Forest;
import dev.skiff.internal.tree.Split;
import dev.skiff.internal.tree.Tree;
import dev.skiff.testing.StudyFiles;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TreeOracleTest {
  @TempDir Path folder;

  /** Spark computes a lost partition again, which then has none of the trees. */
  @Test
  void rowsThatAreOpenedAgainGetTheWholeForest() {
    DataFlags flags = DataFlags.of(TreeModel.TREES);
    Source source =
        StudyFiles.sites(folder, "x,u,y,t", StudyFiles.draw("linear", 90, new Random(1))).get("a");
    TrainingPlan plan = Agreement.reach(flags, new TreeMap<>(Map.of("a", source.describe(flags))));
    List<Oracle> oracles = new ArrayList<>(List.of(source.open(plan, "a")));
    SiteForest site =
        new SiteForest(plan, (length, sum) -> oracles.get(0).sumTreeRows(length, sum));
    Tree stump =
        Tree.of(0, List.of(Split.ofCut(0, 1, true), Split.NONE, Split.NONE), List.of(-1.0, 2.0));
    Forest forest =
        new Forest(Collections.nCopies(3, ColumnBins.ofEdges(0)), List.of(0.0), List.of(stump));
    Growth growth =
        new Growth(
            forest,
            new CutSampling(1, 3, 16, List.of(1, 1, 1), List.of(false, false, false)),
            HeldOutRows.NONE);
    growth.apply(new GrowthStep(List.of(), 1, new Rounding(1, 1)));
    site.replace(0, growth.toTokens(growth.trees()));
    double[] before = site.sums(TreeQuery.of(growth));
    oracles.set(0, source.open(plan, "a"));
    assertThat(site.sums(TreeQuery.of(growth))).isEqualTo(before).contains(30.0);
  }
}
