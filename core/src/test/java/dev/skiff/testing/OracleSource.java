package dev.skiff.testing;

import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;

/** Serves a ready-made oracle as a site with an operator of its own. */
public record OracleSource(Oracle oracle, SiteProfile profile) implements Source {
  /** A source whose profile nobody reads. */
  public OracleSource(Oracle oracle) {
    this(oracle, new SiteProfile.Generated());
  }

  public static OracleSource of(AffineSite site) {
    double[] offset = site.offset();
    return new OracleSource(
        site,
        new SiteProfile.Custom(offset.length, site.hasObjective(), 1, Arrays.hashCode(offset)));
  }

  @Override
  public SiteProfile describe(DataFlags options) {
    return profile;
  }

  @Override
  public Oracle open(TrainingPlan plan, String site) {
    return oracle;
  }
}
