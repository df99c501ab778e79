package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.state.StateReader;
import dev.skiff.internal.state.StateWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** A positive definite M that stands for the Hessian: the identity, a diagonal or a full matrix. */
final class Preconditioner {
  private final double[] diagonal;
  private final Cholesky factor;
  private final double trace;
  private final double inverseTrace;

  private Preconditioner(double[] diagonal, Cholesky factor, double trace, double inverseTrace) {
    this.diagonal = diagonal;
    this.factor = factor;
    this.trace = trace;
    this.inverseTrace = inverseTrace;
  }

  static Preconditioner identity(int dimension) {
    return new Preconditioner(new double[0], new Cholesky(), dimension, dimension);
  }

  /** Takes the array. */
  static Preconditioner ofDiagonal(double[] diagonal) {
    double largest = Arrays.stream(diagonal).max().orElseThrow();
    double trace = 0;
    double inverseTrace = 0;
    for (int i = 0; i < diagonal.length; i++) {
      diagonal[i] = firm(diagonal[i], largest);
      trace += diagonal[i];
      inverseTrace += 1 / diagonal[i];
    }
    return new Preconditioner(diagonal, new Cholesky(), trace, inverseTrace);
  }

  /** Takes the lower triangle. */
  static Preconditioner ofMatrix(double[][] lower) {
    double largest =
        Arrays.stream(lower).mapToDouble(row -> row[row.length - 1]).max().orElseThrow();
    for (int i = 0; i < lower.length; i++) {
      lower[i][i] = firm(lower[i][i], largest);
    }
    Cholesky factor = Cholesky.of(lower);
    return new Preconditioner(
        new double[0], factor, factor.trace(), Arrays.stream(factor.inverseDiagonal()).sum());
  }

  /** A coordinate with no curvature has no gradient either, and is best left where it is. */
  private static double firm(double entry, double largest) {
    double flat = 4 * PackedHessian.FLAT;
    return entry > flat ? entry : largest > flat ? largest : 1;
  }

  /** Multiplies x by M⁻¹. */
  void solve(double[] x) {
    factor.solve(x, 0);
    for (int i = 0; i < diagonal.length; i++) {
      x[i] /= diagonal[i];
    }
  }

  /** xᵀMx. */
  double energy(double[] x) {
    if (diagonal.length == 0) {
      return full() ? factor.energy(x) : Vectors.dot(x, x);
    }
    double sum = 0;
    for (int i = 0; i < x.length; i++) {
      sum += diagonal[i] * x[i] * x[i];
    }
    return sum;
  }

  /** Whether this is a diagonal of scales so unlike that no memory of steps could learn them. */
  boolean lopsided() {
    double largest = Arrays.stream(diagonal).max().orElse(0);
    return 2 * Arrays.stream(diagonal).filter(entry -> entry < 1e-4 * largest).count()
        > diagonal.length;
  }

  boolean full() {
    return factor.size() > 0;
  }

  double trace() {
    return trace;
  }

  double inverseTrace() {
    return inverseTrace;
  }

  void save(StateWriter out) {
    out.vector(diagonal);
    out.integer(factor.size());
    factor.rows().forEach(out::vector);
    out.number(trace).number(inverseTrace);
  }

  static Preconditioner load(StateReader in, int dimension) {
    double[] diagonal = in.vector();
    if (diagonal.length != 0 && diagonal.length != dimension) {
      throw new MalformedException("the saved preconditioner has another dimension");
    }
    List<double[]> rows = new ArrayList<>();
    for (int left = in.count(dimension); left > 0; left--) {
      rows.add(in.vector(rows.size() + 1));
    }
    return new Preconditioner(diagonal, Cholesky.ofFactor(rows), in.number(), in.number());
  }
}
