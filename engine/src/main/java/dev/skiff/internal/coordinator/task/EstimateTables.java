package dev.skiff.internal.coordinator.task;

import dev.skiff.internal.coordinator.method.Estimates;
import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.commons.statistics.distribution.ChiSquaredDistribution;
import org.apache.commons.statistics.distribution.FDistribution;

/** The tables that follow from a study's estimates and their covariance. */
public final class EstimateTables {
  /**
   * A variance that earlier coefficients leave less of than this share is rounding error, as a
   * sandwich can have.
   */
  private static final double NO_VARIANCE = 1e-13;

  private EstimateTables() {}

  public static List<Exhibit> of(Estimates estimates) {
    Map<String, List<Integer>> groups = new LinkedHashMap<>();
    for (int i = 0; i < estimates.terms().size(); i++) {
      Estimates.Estimate term = estimates.terms().get(i);
      if (!term.group().isEmpty() && !Double.isNaN(term.error())) {
        groups.computeIfAbsent(term.group(), added -> new ArrayList<>()).add(i);
      }
    }
    List<Exhibit.TermTest> tests =
        groups.entrySet().stream()
            .filter(group -> group.getValue().size() > 1)
            .map(group -> waldTest(estimates, group.getKey(), group.getValue()))
            .toList();
    return tests.isEmpty()
        ? List.of(covariance(estimates))
        : List.of(
            covariance(estimates),
            Exhibit.ofTests(
                "Joint Wald tests of the terms with several coefficients",
                Exhibit.JOINT_TESTS,
                Double.isInfinite(estimates.freedom()) ? "chi-square" : "F",
                tests));
  }

  private static Exhibit covariance(Estimates estimates) {
    List<String> names = estimates.terms().stream().map(Estimates.Estimate::term).toList();
    List<List<String>> data =
        new ArrayList<>(List.of(Stream.concat(Stream.of("term"), names.stream()).toList()));
    for (int i = 0; i < names.size(); i++) {
      List<String> line = new ArrayList<>(List.of(names.get(i)));
      for (int j = 0; j < names.size(); j++) {
        line.add(Exhibit.cell(estimates.covariance(i, j)));
      }
      data.add(line);
    }
    return new Exhibit(
        "Covariance of the estimates", Exhibit.COVARIANCE, data, List.of(), List.of());
  }

  /**
   * bᵀV⁻¹b for the coefficients at these places. Where the single tests use t, it is divided by
   * their number, as F.
   */
  private static Exhibit.TermTest waldTest(Estimates estimates, String name, List<Integer> places) {
    double[] values = places.stream().mapToDouble(i -> estimates.terms().get(i).value()).toArray();
    double[] covariance =
        Triangles.of(values.length, (i, j) -> estimates.covariance(places.get(i), places.get(j)));
    Cholesky factor = Cholesky.ofRank(covariance, values.length, NO_VARIANCE);
    factor.forward(values, 0);
    double chiSquare = VectorMath.dot(values, values);
    int freedom = factor.rank();
    if (freedom == 0) {
      return new Exhibit.TermTest(name, 0, Double.NaN, Double.NaN);
    }
    return Double.isInfinite(estimates.freedom())
        ? new Exhibit.TermTest(
            name,
            freedom,
            chiSquare,
            ChiSquaredDistribution.of(freedom).survivalProbability(chiSquare))
        : new Exhibit.TermTest(
            name,
            freedom,
            chiSquare / freedom,
            FDistribution.of(freedom, estimates.freedom())
                .survivalProbability(chiSquare / freedom));
  }
}
