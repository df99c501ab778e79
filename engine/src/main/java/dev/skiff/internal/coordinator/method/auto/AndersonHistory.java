package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * The latest samples (zⱼ, gⱼ), and their best affine mixture.
 *
 * <p>The weights minimise ‖Σ aⱼgⱼ‖² + Σ aⱼ²νⱼ² subject to Σ aⱼ = 1, where νⱼ is the norm of the
 * noise in gⱼ. The second term is the noise that the mixture inherits, so a long memory is safe.
 */
final class AndersonHistory implements Persistent {
  // The least noise, as a share of the field. It keeps the Gram matrix well away from singular.
  private static final double LEAST_NOISE = 1e-6;
  // Mixing costs the square of the entries. d + 1 would solve an affine problem but for the noise.
  private static final int MOST_ENTRIES = 500;
  private static final int ENTRIES_PER_DIMENSION = 2;

  /** A sample, its field scaled to unit length. */
  private record Iterate(double[] point, double[] direction, double norm, double noise) {}

  private final int dimension;
  final int capacity;
  private final List<Iterate> entries = new ArrayList<>();
  private Cholesky gram = new Cholesky();

  AndersonHistory(int dimension) {
    this.dimension = dimension;
    capacity = HistoryLimits.pairs(dimension, ENTRIES_PER_DIMENSION, MOST_ENTRIES);
  }

  /** Copies in a sample whose field is not zero. */
  void add(Sample sample) {
    Iterate spare = entries.size() == capacity ? removeFirst() : null;
    double[] point = spare == null ? new double[dimension] : spare.point;
    double[] direction = spare == null ? new double[dimension] : spare.direction;
    double norm = sample.residual();
    VectorMath.copy(point, sample.point());
    VectorMath.set(direction, 1 / norm, sample.field());
    append(new Iterate(point, direction, norm, Math.max(LEAST_NOISE, sample.noise() / norm)));
  }

  private void append(Iterate entry) {
    entries.add(entry);
    double[] row = new double[entries.size()];
    Arrays.setAll(row, j -> VectorMath.dot(entries.get(j).direction, entry.direction));
    row[row.length - 1] += entry.noise * entry.noise;
    gram.append(row);
  }

  private Iterate removeFirst() {
    gram.removeFirst();
    return entries.remove(0);
  }

  /** Writes the mixture's point and field, and returns the norm of the noise that it inherits. */
  double mix(double[] point, double[] field) {
    Iterate last = entries.get(entries.size() - 1);
    double[] weights = new double[entries.size()];
    Arrays.setAll(weights, j -> last.norm / entries.get(j).norm);
    gram.solve(weights, 0);
    Arrays.setAll(weights, j -> weights[j] * last.norm / entries.get(j).norm);
    double total = Arrays.stream(weights).sum();
    Arrays.fill(point, 0);
    Arrays.fill(field, 0);
    double variance = 0;
    for (int j = 0; j < weights.length; j++) {
      Iterate entry = entries.get(j);
      double weight = weights[j] / total;
      // Weights can be large and cancel, so they multiply differences of points.
      for (int i = 0; i < dimension; i++) {
        point[i] += weight * (entry.point[i] - last.point[i]);
      }
      VectorMath.add(field, weight * entry.norm, entry.direction);
      double noise = weight * entry.noise * entry.norm / last.norm;
      variance += noise * noise;
    }
    VectorMath.add(point, 1, last.point);
    return Math.sqrt(variance) * last.norm;
  }

  /** Forgets all but the latest samples. */
  void keep(int count) {
    if (count == 0) {
      entries.clear();
      gram = new Cholesky();
    }
    while (entries.size() > count) {
      removeFirst();
    }
  }

  int size() {
    return entries.size();
  }

  @Override
  public void persist(Fields fields) {
    Iterate blank = new Iterate(new double[dimension], new double[dimension], 1, 1);
    List<Iterate> saved =
        fields.list(
            "iterates",
            HistoryLimits.toSave(entries, dimension),
            blank,
            (item, entry) ->
                new Iterate(
                    item.vector("point", entry.point),
                    item.vector("direction", entry.direction),
                    item.number("norm", entry.norm),
                    item.number("noise", entry.noise)));
    if (fields.loading()) {
      saved.stream().skip(Math.max(0, saved.size() - capacity)).forEach(this::append);
    }
  }
}
