package dev.skiff.internal.gate.groups;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.linear.VectorMath;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An orthonormal basis Q of vectors with an entry for each row.
 *
 * <p>It stores vectors F and a lower triangle L, with F = QLᵀ. A direction that comes from a level
 * is stored as that level's rows, and not as a dense vector. So the memory, and the time of a
 * projection, grow with the columns rather than with their levels.
 */
final class RowBasis {
  /** Some of the vectors F. */
  private sealed interface Block {
    /** The number of the first of its directions. */
    int first();

    /** Adds to Fᵀv. */
    void addProducts(RowVector vector, double[] products);

    /** Takes its part of F times the coefficients from a vector. */
    void subtract(double[] coefficients, double[] vector);
  }

  private record DenseBlock(int first, double[] entries) implements Block {
    @Override
    public void addProducts(RowVector vector, double[] products) {
      if (vector.support() == null) {
        products[first] += VectorMath.dot(entries, requireNonNull(vector.values()));
        return;
      }
      double sum = 0;
      for (int row : vector.support()) {
        sum += entries[row] * vector.at(row);
      }
      products[first] += sum;
    }

    @Override
    public void subtract(double[] coefficients, double[] vector) {
      VectorMath.add(vector, -coefficients[first], entries);
    }
  }

  /**
   * Levels of one column, times one factor.
   *
   * @param directions for each row, that of its level, or 0 for none
   */
  private record LevelBlock(int first, char[] directions, RowVector factor) implements Block {
    @Override
    public void addProducts(RowVector vector, double[] products) {
      int[] support = vector.support();
      for (int i = 0; i < (support == null ? directions.length : support.length); i++) {
        int row = support == null ? i : support[i];
        if (directions[row] != 0) {
          products[directions[row]] += factor.at(row) * vector.at(row);
        }
      }
    }

    @Override
    public void subtract(double[] coefficients, double[] vector) {
      for (int row = 0; row < vector.length; row++) {
        if (directions[row] != 0) {
          vector[row] -= coefficients[directions[row]] * factor.at(row);
        }
      }
    }
  }

  private final int rows;
  private final List<Block> blocks = new ArrayList<>();

  /** The rows of L. That of a dense block, which is its own direction, is empty. */
  private final List<double[]> lower = new ArrayList<>();

  /** The blocks of the present column, by the identity of their factors. */
  private final IdentityHashMap<double @Nullable [], LevelBlock> open = new IdentityHashMap<>();

  /** A bound on each row's squared length in Q. Directions that are taken back stay in it. */
  private final double[] leverages;

  private double greatestLeverage;

  /** The basis of the constant, which is direction 0. */
  RowBasis(int rows) {
    this.rows = rows;
    leverages = new double[rows];
    double[] constant = new double[rows];
    Arrays.fill(constant, 1 / Math.sqrt(rows));
    addDense(constant);
  }

  int size() {
    return lower.size();
  }

  double greatestLeverage() {
    return greatestLeverage;
  }

  /** Qᵀv. */
  double[] coordinates(RowVector vector) {
    double[] solved = new double[size()];
    blocks.forEach(block -> block.addProducts(vector, solved));
    for (int k = 0; k < solved.length; k++) {
      double[] row = lower.get(k);
      if (row.length > 0) {
        solved[k] = (solved[k] - VectorMath.dot(row, 0, solved, 0, k)) / row[k];
      }
    }
    return solved;
  }

  /** Takes Q times these coordinates from a vector. */
  void subtract(double[] coordinates, double[] vector) {
    double[] coefficients = coordinates.clone();
    for (int k = coefficients.length - 1; k >= 0; k--) {
      double[] row = lower.get(k);
      if (row.length > 0) {
        coefficients[k] /= row[k];
        for (int j = 0; j < k; j++) {
          coefficients[j] -= coefficients[k] * row[j];
        }
      }
    }
    blocks.forEach(block -> block.subtract(coefficients, vector));
  }

  /** Adds a unit vector that is orthogonal to the basis, and keeps the array. */
  void addDense(double[] direction) {
    blocks.add(new DenseBlock(size(), direction));
    lower.add(new double[0]);
    addLeverages(direction);
  }

  /** Adds a level of the present column, which equals Q · coordinates + rest · direction. */
  void addLevel(RowVector level, double[] coordinates, double rest, double[] direction) {
    LevelBlock block = open.get(level.values());
    if (block == null) {
      block = new LevelBlock(size(), new char[rows], new RowVector(null, level.values()));
      open.put(level.values(), block);
      blocks.add(block);
    }
    for (int row : requireNonNull(level.support())) {
      block.directions[row] = (char) size();
    }
    double[] row = Arrays.copyOf(coordinates, size() + 1);
    row[size()] = rest;
    lower.add(row);
    addLeverages(direction);
  }

  private void addLeverages(double[] direction) {
    double greatest = greatestLeverage;
    for (int row = 0; row < rows; row++) {
      leverages[row] += direction[row] * direction[row];
      greatest = leverages[row] > greatest ? leverages[row] : greatest;
    }
    greatestLeverage = greatest;
  }

  /** Ends the present column, and keeps only so many directions: all, or those before it. */
  void endColumn(int kept) {
    open.clear();
    lower.subList(kept, size()).clear();
    blocks.removeIf(block -> block.first() >= kept);
  }
}
