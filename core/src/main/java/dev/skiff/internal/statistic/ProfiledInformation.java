package dev.skiff.internal.statistic;

import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;
import java.util.stream.Stream;

/**
 * The {@link InformationMatrix} of a model in which each site has an intercept of its own. A site
 * solves for its intercept, and takes the features from their mean under the rows' curvatures. That
 * gives the Schur complement of its Hessian, and the intercept's own entries are sent as 0.
 *
 * <p>The further fields are the number of sites with rows, the sums that give the mean of their
 * intercepts, and the loss and its derivatives in one common intercept, which give the null
 * deviance.
 */
public record ProfiledInformation(double[] point, double[] basis, boolean robust)
    implements Statistic {
  /**
   * A feature whose variance is below this share of its squared mean is constant at the site, but
   * for rounding.
   */
  private static final double CONSTANT = 1e-20;

  @Override
  public String name() {
    return "profiled_information";
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    ShiftedRows.requireFits(plan);
    return new InformationMatrix(point, basis, robust)
        .layout(plan)
        .with("sites", NumberKind.INTEGER, 1)
        .with("curvature", NumberKind.CANCELLING, 1)
        .with("curvature_times_intercept", NumberKind.CANCELLING, 1)
        .with("common", NumberKind.CANCELLING, 3);
  }

  @Override
  public void measure(SiteData site, Sums into) {
    if (site.profile().rows() == 0) {
      return;
    }
    InterceptSearch search = new InterceptSearch(site, point);
    InterceptSearch.BestShift best = search.least(0);
    if (best == null) {
      into.withhold();
      return;
    }
    double curvature = best.sums().number("curvature");
    double[] means =
        Arrays.stream(best.sums().field("features"))
            .map(sum -> curvature > 0 ? sum / curvature : 0)
            .toArray();
    double[] own = point.clone();
    own[own.length - 1] += best.shift();
    Sums matrix = site.sum(new InformationMatrix(own, centring(means), robust));
    into.add(matrix.layout(), matrix.values(matrix.layout()));
    for (int j = 0; j < point.length; j++) {
      if (j == 0
          || (basis.length == 0
              && Triangles.diagonal(into.field("hessian"), j)
                  <= CONSTANT * curvature * means[j - 1] * means[j - 1])) {
        into.field("gradient")[j] = 0;
        Triangles.clear(into.field("hessian"), j);
        Triangles.clear(into.field("squares"), j);
      }
    }
    into.field("sites")[0] = 1;
    into.field("curvature")[0] = curvature;
    into.field("curvature_times_intercept")[0] = curvature * best.shift();
    VectorMath.copy(
        into.field("common"),
        Stream.of("loss", "slope", "curvature").mapToDouble(search.unshifted::number).toArray());
  }

  /** The basis with a first column that takes the means from the features. */
  private double[] centring(double[] means) {
    double[][] lower = basis.length == 0 ? Triangles.zeros(point.length) : Triangles.unpack(basis);
    for (int j = 0; j < lower.length; j++) {
      lower[j][j] = basis.length == 0 ? 1 : lower[j][j];
      lower[j][0] = j == 0 ? 1 : means[j - 1];
    }
    return Triangles.pack(lower);
  }
}
