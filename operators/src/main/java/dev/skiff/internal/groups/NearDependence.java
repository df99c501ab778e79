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

  private NearDependence(int[] rows, int few) {
    this.rows = rows;
    this.few = few;
    double[] constant = new double[rows.length];
    Arrays.fill(constant, 1 / Math.sqrt(rows.length));
    basis.add(constant);
  }

  /**
   * Those of the groupings that must be refused. The columns themselves come first, so that a use
   * as levels or as the label is refused rather than an ordinary one.
   */
  static List<Grouping> among(List<Grouping> usable, Table table, int[] rows, Policy policy) {
    NearDependence search = new NearDependence(rows, Math.min(policy.minGroup() - 1, rows.length));
    List<Grouping> refused = new ArrayList<>();
    Comparator<Grouping> order =
        Comparator.<Grouping, Boolean>comparing(grouping -> grouping.kind().always())
            .thenComparingInt(Grouping::place)
            .reversed();
    for (Grouping grouping :
        search.few == 0 ? List.<Grouping>of() : usable.stream().sorted(order).toList()) {
      int before = search.basis.size();
      boolean safe =
          grouping.kind() == Grouping.GroupingKind.UNUSUAL
              ? search.add(search.centred(table.columns().get(grouping.place())))
              : grouping.groups().stream()
                  .allMatch(group -> group.length == 0 || search.add(search.indicator(group)));
      if (!safe) {
        search.basis.subList(before, search.basis.size()).clear();
        refused.add(grouping);
      }
    }
    return refused;
  }

  private double[] indicator(int[] level) {
    double[] vector = new double[rows.length];
    Arrays.stream(level).forEach(i -> vector[i] = 1);
    return vector;
  }

  /** A missing number counts as the mean, as it does in training. */
  private double[] centred(Column column) {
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
    if (basis.size() < Math.min(MOST_DIRECTIONS, MOST_ENTRIES / rows.length)) {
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
