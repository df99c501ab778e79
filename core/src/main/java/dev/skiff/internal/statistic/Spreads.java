package dev.skiff.internal.statistic;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;
import java.util.List;

/**
 * The sums of squared distances from the pooled means, for the label and the columns of a {@link
 * Census}. Squares about those means lose no precision where a mean is large.
 *
 * @param present how many rows of all sites have a value, so that a site can compare itself with
 *     the others
 */
public record Spreads(int firstIndex, double[] means, double[] present) implements Statistic {
  @Override
  public String name() {
    return "spreads";
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    require(
        means.length > 0
            && Arrays.stream(means).allMatch(mean -> Math.abs(mean) <= 4 * DataLimits.MAGNITUDE),
        "a pooled mean is missing or out of range");
    return Layout.EMPTY.with("squares", NumberKind.REAL, means.length);
  }

  @Override
  public Disclosure disclosure() {
    return Disclosure.COLUMN_TOTALS;
  }

  /** A site's columns, in the order of the means. */
  public List<ColumnSummary> columns(SiteProfile site) {
    return Census.columns(site, firstIndex, means.length - 1);
  }

  /** Σ(x − m)² = Σ(x − x̄)² + n(x̄ − m)², so the rows need not be read again. */
  @Override
  public void measure(SiteData site, Sums into) {
    List<ColumnSummary> columns = columns(site.profile());
    for (int j = 0; j < means.length; j++) {
      Moments own = columns.get(j).moments();
      double gap = own.mean() - means[j];
      into.field("squares")[j] = own.squares() + own.count() * gap * gap;
    }
  }
}
