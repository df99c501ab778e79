package dev.skiff.internal.coordinator.method.descent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.testing.AffineSite;
import dev.skiff.testing.Driver;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MarinaTest {
  private static final List<AffineSite> SITES = AffineSite.saddles(3, 4, 10, 5);

  private static MethodFactory marina(String compressor, String step) {
    return Marina.factory(new MethodFlags(Map.of("compressor", compressor, "step", step)));
  }

  @ParameterizedTest
  @CsvSource({"none, 0", "randk:0.25, 3", "permk, 3"})
  void theTheoremsEpochsHalveTheSquaredResidual(String compressor, double alpha) {
    double ell = SITES.stream().mapToDouble(s -> s.bounds().cocoercivity()).max().orElseThrow();
    int length = (int) Math.ceil(30 * ell * (1 + alpha / SITES.size()));
    // The first two rounds fetch the constants and F(0).
    Driver run = Driver.of(marina(compressor, "theory"), SITES).tolerance(1e-14).run(2);
    for (int epoch = 0; epoch < 4; epoch++) {
      double before = run.monitor().residual();
      run.run(length - 1);
      assertThat(run.round().startsEpoch()).isTrue();
      double after = run.run(1).monitor().residual();
      assertThat(after * after).isLessThan(before * before / 2);
    }
  }

  @ParameterizedTest
  @CsvSource({"q4, auto", "randk:0.3, auto", "permk, 0.02", "q8, theory", "none, auto"})
  void crashesChangeNoBitOfTheResult(String compressor, String step) {
    Driver calm = Driver.of(marina(compressor, step), SITES).run(100_000);
    Driver rough =
        Driver.of(marina(compressor, step), SITES).runWithCrashes(100_000, 0.2, new Random(5));
    assertThat(rough.status()).isEqualTo(RunStatus.CONVERGED);
    assertThat(rough.rounds()).isGreaterThan(calm.rounds());
    assertThat(rough.solution()).isEqualTo(calm.solution());
  }

  @Test
  void tooLongAStepDiverges() {
    assertThat(Driver.of(marina("q8", "5"), SITES).run(1000).status())
        .isEqualTo(RunStatus.DIVERGED);
  }

  @Test
  void refusesABiasedCompressorAndAMisspeltStep() {
    assertThatThrownBy(() -> marina("topk:0.1", "auto"))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("ef21");
    assertThatThrownBy(() -> marina("q8", "fast")).hasMessageContaining("auto, theory or a number");
  }
}
