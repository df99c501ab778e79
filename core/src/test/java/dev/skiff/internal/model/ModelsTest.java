package dev.skiff.internal.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.linear.VectorMath;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.assertj.core.data.Offset;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Holds every registered model to the contract of its interfaces, so a new one is tested too. */
class ModelsTest {
  private static final double NUDGE = 1e-6;

  @Test
  void aFamilyOfRGetsItsModelsName() {
    assertThatThrownBy(() -> ModelType.named("binomial")).hasMessageEndingWith("--model logistic");
    assertThatThrownBy(() -> ModelType.named("gaussian")).hasMessageEndingWith("--model linear");
  }

  static Stream<ModelType> withObjective() {
    return Models.all().stream()
        .filter(model -> model instanceof RowModel rows && rows.hasObjective());
  }

  @ParameterizedTest
  @MethodSource("withObjective")
  void derivativesMatchFiniteDifferencesAndKeepTheirBounds(RowModel model) {
    Random random = new Random(2);
    int outputs = model.label() == LabelKind.CLASSES ? 3 : 1;
    TargetColumn target = new TargetColumn("y", List.of("a", "b", "c"), List.of(), 0, 0);
    for (int trial = 0; trial < 100; trial++) {
      RowLoss loss = model.loss(target, new double[] {random.nextInt(Math.max(2, outputs))});
      double[] scores = random.doubles(outputs, -3, 3).toArray();
      double[] slopes = scores.clone();
      double value = loss.apply(0, 1, slopes);
      assertThat(VectorMath.norm(slopes)).isLessThanOrEqualTo(model.slopeBound());
      for (int k = 0; k < outputs; k++) {
        double[] nudged = scores.clone();
        nudged[k] += NUDGE;
        assertThat((loss.apply(0, 1, nudged) - value) / NUDGE)
            .isCloseTo(slopes[k], Offset.offset(1e-4));
        if (model instanceof SmoothModel smooth) {
          for (int l = 0; l < outputs; l++) {
            assertThat(smooth.secondDerivative(scores.clone(), 0).at(k, l))
                .isCloseTo((nudged[l] - slopes[l]) / NUDGE, Offset.offset(1e-4))
                .isLessThanOrEqualTo(smooth.curvatureBound());
          }
        }
      }
    }
  }

  @Test
  void anUnknownNameIsRefusedWithTheChoices() {
    assertThatThrownBy(() -> ModelType.named("probit"))
        .hasMessageContaining("'probit'; choose from logistic, softmax,");
  }
}
