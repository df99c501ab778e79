package dev.skiff.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.google.gson.Gson;
import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.local.LocalCluster;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.sources.Sources;
import dev.skiff.testing.Skiff;
import java.io.IOException;
import java.nio.file.Path;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.NormOps_DDRM;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DemoTest {
  private static final int D = 200;
  private static final DMatrixRMaj SYSTEM = meanSystem();

  @ParameterizedTest
  @ValueSource(strings = {"demo", "demo --method marina"})
  void theDemoGivesTheSolutionOfADirectSolve(String command, @TempDir Path out) throws IOException {
    Skiff.Ran ran = Skiff.run(command, "--out", out);

    assertThat(ran.status()).as(ran.err()).isZero();
    assertThat(ran.out())
        .contains(" rounds", "over 10 workers", "times fewer bytes", "report.html");
    double[] z =
        new Gson().fromJson(Skiff.json(out.resolve("model.json")).get("solution"), double[].class);

    DMatrixRMaj matrix = CommonOps_DDRM.extract(SYSTEM, 0, D, 0, D);
    DMatrixRMaj offset = CommonOps_DDRM.extractColumn(SYSTEM, D, null);
    DMatrixRMaj error = new DMatrixRMaj(D, 1);
    CommonOps_DDRM.solve(matrix, offset, error);
    CommonOps_DDRM.addEquals(error, DMatrixRMaj.wrap(D, 1, z));
    // F is 1-strongly monotone, so the error is at most the residual that the tolerance allows.
    assertThat(NormOps_DDRM.normF(error)).isLessThan(1e-6 * NormOps_DDRM.normF(offset));
    double coupling = NormOps_DDRM.inducedP2(CommonOps_DDRM.extract(matrix, 0, D / 2, D / 2, D));
    assertThat(coupling * coupling).isCloseTo(1e2, withinPercentage(0.1));
  }

  /**
   * [M | q] of the mean operator Mz + q, read off the sites' values at 0 and at the unit vectors.
   */
  private static DMatrixRMaj meanSystem() {
    DataFlags options = DataFlags.of(OperatorModel.BILINEAR);
    var sources = LocalCluster.named(Stream.generate(Sources::generated).limit(10).toList());
    SortedMap<String, SiteProfile> profiles = new TreeMap<>();
    sources.forEach((name, source) -> profiles.put(name, source.describe(options)));
    TrainingPlan plan = Agreement.reach(options, profiles);
    DMatrixRMaj system = new DMatrixRMaj(D, D + 1);
    sources.forEach(
        (name, source) -> {
          try (Oracle oracle = source.open(plan, name)) {
            double[] atZero = new double[D];
            double[] atUnit = new double[D];
            oracle.evaluate(new double[D], atZero);
            for (int j = 0; j < D; j++) {
              double[] unit = new double[D];
              unit[j] = 1;
              oracle.evaluate(unit, atUnit);
              system.add(j, D, atZero[j] / 10);
              for (int i = 0; i < D; i++) {
                system.add(i, j, (atUnit[i] - atZero[i]) / 10);
              }
            }
          }
        });
    return system;
  }
}
