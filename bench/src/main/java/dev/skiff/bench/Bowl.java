package dev.skiff.bench;

import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;
import java.util.SplittableRandom;

/**
 * A loss that costs next to nothing: ½ Σ aⱼ(zⱼ − cⱼ)², with the aⱼ spread geometrically from 1 down
 * to 1/condition, and a centre c that differs from site to site.
 */
record Bowl(int dimension, double condition, int site) implements Source {
  @Override
  public SiteProfile describe(DataFlags options) {
    return new SiteProfile.Custom(dimension, true, 1, site);
  }

  @Override
  public Oracle open(TrainingPlan plan, String name) {
    double[] centre = new SplittableRandom(site).doubles(dimension).toArray();
    double[] curvature = new double[dimension];
    Arrays.setAll(curvature, j -> Math.pow(condition, -(double) j / dimension));
    return (z, field) -> {
      double twice = 0;
      for (int j = 0; j < z.length; j++) {
        double offset = z[j] - centre[j];
        field[j] = curvature[j] * offset;
        twice += field[j] * offset;
      }
      return twice / 2;
    };
  }
}
