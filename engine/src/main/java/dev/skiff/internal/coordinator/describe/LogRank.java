package dev.skiff.internal.coordinator.describe;

import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.commons.statistics.distribution.ChiSquaredDistribution;

/**
 * The sums of the log-rank test.
 *
 * @param excess each group's events, less those expected if all had one hazard
 * @param covariance their hypergeometric covariance, as a packed lower triangle
 */
public record LogRank(double[] excess, double[] covariance) {
  /**
   * A share of the variance below this is rounding error, as what is left for the last group is.
   */
  private static final double NO_VARIANCE = 1e-9;

  /** The sums over so many of the first times. */
  public static LogRank of(List<LifeTable> groups, int times) {
    double[] excess = new double[groups.size()];
    double[][] covariance = Triangles.zeros(groups.size());
    for (int t = 0; t < times; t++) {
      int time = t;
      double rows = groups.stream().mapToDouble(group -> group.atRisk()[time]).sum();
      double events = groups.stream().mapToDouble(group -> group.events()[time]).sum();
      double spread = rows > 1 ? events * (rows - events) / (rows - 1) : 0;
      for (int g = 0; g < excess.length && events != 0; g++) {
        double share = groups.get(g).atRisk()[time] / rows;
        excess[g] += groups.get(g).events()[time] - events * share;
        for (int h = 0; h <= g; h++) {
          covariance[g][h] +=
              spread * share * ((g == h ? 1 : 0) - groups.get(h).atRisk()[time] / rows);
        }
      }
    }
    return new LogRank(excess, Triangles.pack(covariance));
  }

  /** The statistic UᵀV⁻U with its p-value, or nothing if no group has any variance. */
  public Map<String, Double> figures() {
    Cholesky factor = Cholesky.ofRank(covariance, excess.length, NO_VARIANCE);
    double[] whitened = excess.clone();
    factor.forward(whitened, 0);
    double chiSquare = VectorMath.dot(whitened, whitened);
    Map<String, Double> figures = new LinkedHashMap<>();
    if (factor.rank() > 0) {
      figures.put("logrank_chisq", chiSquare);
      figures.put(
          "logrank_p", ChiSquaredDistribution.of(factor.rank()).survivalProbability(chiSquare));
    }
    return figures;
  }
}
