package dev.skiff.internal.gate.groups;

import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.table.Column;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Finds the columns that equal a linear combination of others in all but a few rows, such as a
 * total that was mistyped once, or that a few extreme values dominate. Sums are linear in the
 * columns, so the same combination of sums would be a sum over those few rows.
 *
 * <p>It orthonormalises the columns from the last to the first, and leaves out each one that adds
 * such a direction. So which column is refused depends on the data alone. The policy's min-group
 * must be above 1.
 */
final class NearDependence {
  /** Beyond this share, the other rows blur a value by less than a tenth of its deviation. */
  private static final double MOST_EXPLAINED = 0.99;

  /** A column that keeps less than this share of its norm is a combination, up to rounding. */
  private static final double ROUNDING = 1e-9;

  /**
   * A vector that keeps less than this share of its norm has lost digits, and is projected again.
   */
  private static final double CANCELLATION = 1e-2;

  /**
   * The limits on the basis bound the time, and the memory to 256 MB if no column has levels.
   * Further columns are compared with the basis only.
   */
  private static final int MOST_DIRECTIONS = 500;

  private static final int MOST_ENTRIES = 1 << 25;

  private final RowBasis basis;
  private final int[] rows;
  private final int few;
  private int mostDirections;

  private NearDependence(int[] rows, Policy policy) {
    this.rows = rows;
    few = Math.min(policy.minGroup() - 1, rows.length);
    mostDirections = Math.min(MOST_DIRECTIONS, MOST_ENTRIES / rows.length);
    basis = new RowBasis(rows.length);
  }

  /**
   * The groupings that must be refused. The columns themselves come first, so that a use as levels
   * or as the label is refused rather than an ordinary one.
   */
  static List<Grouping> among(
      List<Grouping> usable, List<Column> columns, int[] rows, Policy policy) {
    return new NearDependence(rows, policy).addAll(usable, columns, Stream::of);
  }

  /**
   * The groupings that must be refused in a product with any of the factors, which have an entry
   * for each row. The products join the columns in the basis, because another job can sum the
   * columns alone.
   */
  static List<Grouping> amongProducts(
      List<Grouping> usable,
      List<Column> columns,
      int[] rows,
      Policy policy,
      List<double[]> factors) {
    NearDependence search = new NearDependence(rows, policy);
    List<Grouping> safe = new ArrayList<>(usable);
    safe.removeAll(search.addAll(usable, columns, Stream::of));
    // In a basis with nearly as many directions as rows, any product would single a row out.
    search.mostDirections = Math.min(search.mostDirections, rows.length / 2);
    return factors.stream().allMatch(factor -> search.add(new RowVector(null, factor)))
        ? search.addAll(safe, columns, feature -> factors.stream().map(feature::times))
        : safe;
  }

  /** Adds the vectors that each feature leads to, and returns the groupings that were left out. */
  private List<Grouping> addAll(
      List<Grouping> groupings,
      List<Column> columns,
      Function<RowVector, Stream<RowVector>> vectors) {
    List<Grouping> refused = new ArrayList<>();
    for (Grouping grouping : groupings.stream().sorted(Grouping.PRECEDENCE.reversed()).toList()) {
      int before = basis.size();
      boolean safe =
          features(grouping, columns, rows)
              .allMatch(feature -> vectors.apply(feature).allMatch(this::add));
      basis.endColumn(safe ? basis.size() : before);
      if (!safe) {
        refused.add(grouping);
      }
    }
    return refused;
  }

  /** The features that a grouping stands for. */
  static Stream<RowVector> features(Grouping grouping, List<Column> columns, int[] rows) {
    return grouping.kind() == Grouping.GroupingKind.UNUSUAL
        ? Stream.of(new RowVector(null, centred(columns.get(grouping.place()), rows)))
        : grouping.groups().stream()
            .filter(group -> group.length > 0)
            .map(group -> new RowVector(group, null));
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
  private boolean add(RowVector feature) {
    double[] coordinates = basis.coordinates(feature);
    boolean full = basis.size() >= mostDirections;
    if (full && isSurelySpread(feature, coordinates)) {
      return true;
    }
    double[] vector = feature.toArray(rows.length);
    double whole = VectorMath.norm(vector);
    basis.subtract(coordinates, vector);
    boolean cancelled = VectorMath.norm(vector) < CANCELLATION * whole;
    if (cancelled) {
      basis.subtract(basis.coordinates(new RowVector(null, vector)), vector);
    }
    double rest = VectorMath.norm(vector);
    if (!(rest > ROUNDING * whole)) {
      return true;
    }
    VectorMath.set(vector, 1 / rest, vector);
    if (shareExplainedBy(largest(vector), vector) > MOST_EXPLAINED) {
      return false;
    }
    if (full) {
      return true;
    }
    if (feature.support() == null || cancelled) {
      basis.addDense(vector);
    } else {
      basis.addLevel(feature, coordinates, rest, vector);
    }
    return true;
  }

  /**
   * Clears most levels with no pass over all the rows. With the greatest leverage h, no entry of
   * the new direction exceeds (max |v| + ‖Qᵀv‖√h) / rest, and a few rows explain at most their
   * squares over 1 − few · h.
   */
  private boolean isSurelySpread(RowVector feature, double[] coordinates) {
    if (feature.support() == null) {
      return false;
    }
    double squares = 0;
    double greatest = 0;
    for (int row : feature.support()) {
      squares += feature.at(row) * feature.at(row);
      greatest = Math.max(greatest, Math.abs(feature.at(row)));
    }
    double within = VectorMath.dot(coordinates, coordinates);
    double entry = greatest + Math.sqrt(within * basis.greatestLeverage());
    return squares - within > CANCELLATION * CANCELLATION * squares
        && few * entry * entry
            < MOST_EXPLAINED * (squares - within) * (1 - few * basis.greatestLeverage());
  }

  private int[] largest(double[] vector) {
    PriorityQueue<Integer> kept =
        new PriorityQueue<>(Comparator.comparingDouble(i -> Math.abs(vector[i])));
    double least = -1;
    for (int i = 0; i < vector.length; i++) {
      if (Math.abs(vector[i]) > least) {
        kept.add(i);
        if (kept.size() > few) {
          kept.remove();
        }
        least = kept.size() < few ? -1 : Math.abs(vector[kept.element()]);
      }
    }
    return kept.stream().mapToInt(Integer::intValue).toArray();
  }

  /**
   * The share of a unit vector q that the basis Q and the indicators of the rows S together
   * explain. It is qᵀ(I − QQᵀ)⁻¹q, with q and Q cut down to S.
   */
  private double shareExplainedBy(int[] places, double[] vector) {
    double[][] ofRow =
        Arrays.stream(places)
            .mapToObj(row -> basis.coordinates(new RowVector(new int[] {row}, null)))
            .toArray(double[][]::new);
    double[][] lower = new double[places.length][];
    for (int a = 0; a < places.length; a++) {
      lower[a] = new double[a + 1];
      lower[a][a] = 1 + ROUNDING;
      for (int b = 0; b <= a; b++) {
        lower[a][b] -= VectorMath.dot(ofRow[a], ofRow[b]);
      }
    }
    double[] entries = Arrays.stream(places).mapToDouble(i -> vector[i]).toArray();
    double[] solved = entries.clone();
    Cholesky.of(lower).solve(solved, 0);
    return VectorMath.dot(entries, solved);
  }
}
