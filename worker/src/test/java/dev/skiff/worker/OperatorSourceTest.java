package dev.skiff.worker;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import org.junit.jupiter.api.Test;

class OperatorSourceTest {
  private static final DataFlags CUSTOM = DataFlags.of(OperatorModel.CUSTOM);

  /** ½‖z − c‖² with every cᵢ the same. It adds to its gradient, which it is promised is zero. */
  private record Distance(int dimension, long rows, double centre) implements Loss {
    @Override
    public double evaluate(double[] z, double[] gradient) {
      double loss = 0;
      for (int i = 0; i < z.length; i++) {
        gradient[i] += z[i] - centre;
        loss += (z[i] - centre) * (z[i] - centre) / 2;
      }
      return loss;
    }
  }

  private static SiteProfile describe(int dimension, long rows, double centre) {
    return new OperatorSource(new Distance(dimension, rows, centre)).describe(CUSTOM);
  }

  @Test
  void aLossGetsAZeroedGradientAndGivesItsValue() {
    double[] field = {99, 99};
    double loss =
        new OperatorSource(new Distance(2, 1, 1))
            .open(TrainingPlan.custom(2, true), "oslo")
            .evaluate(new double[] {4, 5}, field);

    assertThat(field).containsExactly(3, 4);
    assertThat(loss).isEqualTo(12.5);
  }

  @Test
  void theProfileChangesWithTheDataButNotWithRounding() {
    assertThat(describe(2, 1, 3))
        .isEqualTo(describe(2, 1, Math.nextDown(3.0)))
        .isEqualTo(describe(2, 1, Math.nextUp(3.0)))
        .isNotEqualTo(describe(2, 1, 3.001));
  }

  @Test
  void whatDoesNotFitIsRefused() {
    OperatorSource source = new OperatorSource(new Distance(2, 1, 0));

    assertThatThrownBy(() -> describe(0, 1, 0)).hasMessageContaining("dimension is 0");
    assertThatThrownBy(() -> describe(2, 0, 0)).hasMessageContaining("has 0 rows");
    assertThatThrownBy(() -> source.describe(DataFlags.of(OperatorModel.BILINEAR)))
        .hasMessage(
            "this worker has an operator of its own, so the job needs --model custom, not bilinear");
    assertThatThrownBy(() -> source.open(TrainingPlan.custom(3, true), "oslo"))
        .hasMessage("the plan has dimension 3, the operator 2");
  }
}
