package dev.skiff.internal.groups;

import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.read.Column;
import dev.skiff.internal.read.Table;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/**
 * Finds the columns that equal a linear combination of others in all but a few rows, such as a
 * total that was mistyped once, or that a few extreme values dominate. Sums are linear in the
 * columns, so the same combination of sums would be a sum over those few rows.
 *
 * <p>It orthonormalises the columns from the last to the first, and leaves out each one that adds
 * such a direction. So which column is refused depends on the data alone.
 */
final class NearDependence {
  /** Beyond this share, the other rows blur a value by less than a tenth of its deviation. */
  private static final double MOST_EXPLAINED = 0.99;

  /** A column that keeps less than this share of its norm is a combination, up to rounding. */
  private static final double ROUNDING = 1e-9;

  /**
   * These bound the time and the memory (256 MB). Further columns are compared with the basis only.
   */
  private static final int MOST_DIRECTIONS = 500;

  private static final int MOST_ENTRIES = 1 << 25;

  private final List<double[]> basis = new ArrayList<>();
  private final int[] rows;
  private final int few;
  private int mostDirections;

  private NearDependence(int[] rows, int few) {
    this.rows = rows;
    this.few = few;
    mostDirections = Math.min(MOST_DIRECTIONS, MOST_ENTRIES / rows.length);
    double[] constant = new double[rows.length];
    Arrays.fill(constant, 1 / Math.sqrt(rows.length));
    basis.add(constant);
  }

  /**
   * Those of the groupings that must be refused. The columns themselves come first, so that a use
   * as levels or as the label is refused rather than an ordinary one.
   */
  static List<Grouping> among(List<Grouping> usable, Table table, int[] rows, Policy policy) {
    return new NearDependence(rows, Math.min(policy.minGroup() - 1, rows.length))
        .addAll(usable, table, List.of(ones(rows.length)));
  }

  /**
   * Those that must be refused in a product with any of the factors, which have an entry for each
   * row. The products join the columns in the basis, because another job can sum the columns alone.
   */
  static List<Grouping> amongProducts(
      List<Grouping> usable, Table table, int[] rows, Policy policy, List<double[]> factors) {
    NearDependence search = new NearDependence(rows, Math.min(policy.minGroup() - 1, rows.length));
    List<Grouping> safe = new ArrayList<>(usable);
    safe.removeAll(search.addAll(usable, table, List.of(ones(rows.length))));
    // In a basis with nearly as many directions as rows, any product would single a row out.
    search.mostDirections = Math.min(search.mostDirections, rows.length / 2);
    return search.few == 0 || factors.stream().allMatch(factor -> search.add(factor.clone()))
        ? search.addAll(safe, table, factors)
        : safe;
  }

  private static double[] ones(int length) {
    return DoubleStream.generate(() -> 1).limit(length).toArray();
  }

  /** Returns the groupings that were left out. */
  private List<Grouping> addAll(List<Grouping> groupings, Table table, List<double[]> factors) {
    List<Grouping> refused = new ArrayList<>();
    Comparator<Grouping> order =
        Comparator.<Grouping, Boolean>comparing(grouping -> grouping.kind().always())
            .thenComparingInt(Grouping::place)
            .reversed();
    for (Grouping grouping :
        few == 0 ? List.<Grouping>of() : groupings.stream().sorted(order).toList()) {
      int before = basis.size();
      if (!features(grouping, table, rows)
          .allMatch(
              feature -> factors.stream().allMatch(factor -> add(product(feature, factor))))) {
        basis.subList(before, basis.size()).clear();
        refused.add(grouping);
      }
    }
    return refused;
  }

  /** The features that a grouping stands for, each with an entry for each row. */
  static Stream<double[]> features(Grouping grouping, Table table, int[] rows) {
    return grouping.kind() == Grouping.GroupingKind.UNUSUAL
        ? Stream.of(centred(table.columns().get(grouping.place()), rows))
        : grouping.groups().stream()
            .filter(group -> group.length > 0)
            .map(group -> indicator(group, rows.length));
  }

  static double[] product(double[] one, double[] other) {
    double[] product = new double[one.length];
    Arrays.setAll(product, i -> one[i] * other[i]);
    return product;
  }

  private static double[] indicator(int[] level, int rows) {
    double[] vector = new double[rows];
    Arrays.stream(level).forEach(i -> vector[i] = 1);
    return vector;
  }

  /** A missing number counts as the mean, as it does in training. */
  private static double[] centred(Column column, int[] rows) {
    double[] vector = new double[rows.length];
    column.gather(rows, 0, rows.length, vector, 0);
    double mean = column.moments(rows).mean();
    Arrays.setAll(vector, i -> Double.isNaN(vector[i]) ? 0 : vector[i] - mean);
    return vector;
  }

  /**
   * Adds the vector's new direction to the basis, or returns false if it singles a few rows out.
   */
  private boolean add(double[] vector) {
    double whole = VectorMath.norm(vector);
    for (double[] direction : basis) {
      VectorMath.add(vector, -VectorMath.dot(direction, vector), direction);
    }
    double rest = VectorMath.norm(vector);
    if (!(rest > ROUNDING * whole)) {
      return true;
    }
    VectorMath.set(vector, 1 / rest, vector);
    if (shareExplainedBy(largest(vector), vector) > MOST_EXPLAINED) {
      return false;
    }
    if (basis.size() < mostDirections) {
      basis.add(vector);
    }
    return true;
  }

  private int[] largest(double[] vector) {
    PriorityQueue<Integer> kept =
        new PriorityQueue<>(Comparator.comparingDouble(i -> Math.abs(vector[i])));
    for (int i = 0; i < vector.length; i++) {
      if (kept.size() < few || Math.abs(vector[i]) > Math.abs(vector[kept.element()])) {
        kept.add(i);
      }
      if (kept.size() > few) {
        kept.remove();
      }
    }
    return kept.stream().mapToInt(Integer::intValue).toArray();
  }

  /**
   * The share of a unit vector q that the basis Q and the indicators of the rows S together
   * explain. It is qᵀ(I − QQᵀ)⁻¹q, with q and Q cut down to S.
   */
  private double shareExplainedBy(int[] places, double[] vector) {
    double[][] lower = new double[places.length][];
    for (int a = 0; a < places.length; a++) {
      lower[a] = new double[a + 1];
      lower[a][a] = 1 + ROUNDING;
      for (double[] direction : basis) {
        for (int b = 0; b <= a; b++) {
          lower[a][b] -= direction[places[a]] * direction[places[b]];
        }
      }
    }
    double[] entries = Arrays.stream(places).mapToDouble(i -> vector[i]).toArray();
    double[] solved = entries.clone();
    Cholesky.of(lower).solve(solved, 0);
    return VectorMath.dot(entries, solved);
  }
}
