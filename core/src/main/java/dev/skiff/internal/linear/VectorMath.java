package dev.skiff.internal.linear;

/** Arithmetic on vectors of equal length, in an order that is the same on every machine. */
public final class VectorMath {
  private VectorMath() {}

  /** ⟨a, b⟩. */
  public static double dot(double[] a, double[] b) {
    return dot(a, 0, b, 0, a.length);
  }

  /** The inner product of two ranges. Four sums keep the adder's pipeline full. */
  public static double dot(double[] a, int fromA, double[] b, int fromB, int length) {
    double s0 = 0;
    double s1 = 0;
    double s2 = 0;
    double s3 = 0;
    int i = 0;
    for (; i < length - 3; i += 4) {
      s0 += a[fromA + i] * b[fromB + i];
      s1 += a[fromA + i + 1] * b[fromB + i + 1];
      s2 += a[fromA + i + 2] * b[fromB + i + 2];
      s3 += a[fromA + i + 3] * b[fromB + i + 3];
    }
    for (; i < length; i++) {
      s0 += a[fromA + i] * b[fromB + i];
    }
    return (s0 + s1) + (s2 + s3);
  }

  /** ‖a‖, also where its square would overflow or vanish. */
  public static double norm(double[] a) {
    double square = dot(a, a);
    if (square > 1e-280 && square < 1e280) {
      return Math.sqrt(square);
    }
    double factor = square < 1 ? 0x1p600 : 0x1p-600;
    double sum = 0;
    for (double value : a) {
      sum += (value * factor) * (value * factor);
    }
    return Math.sqrt(sum) / factor;
  }

  /** y += factor · x. */
  public static void add(double[] y, double factor, double[] x) {
    for (int i = 0; i < y.length; i++) {
      y[i] += factor * x[i];
    }
  }

  /** y = factor · x. The two may be one array. */
  public static void set(double[] y, double factor, double[] x) {
    for (int i = 0; i < y.length; i++) {
      y[i] = factor * x[i];
    }
  }

  /** y = x. */
  public static void copy(double[] y, double[] x) {
    System.arraycopy(x, 0, y, 0, y.length);
  }

  /** y = a − b. Any of them may be one array. */
  public static void difference(double[] y, double[] a, double[] b) {
    for (int i = 0; i < y.length; i++) {
      y[i] = a[i] - b[i];
    }
  }

  /** Whether every entry is finite. */
  public static boolean finite(double[] a) {
    for (double value : a) {
      if (!Double.isFinite(value)) {
        return false;
      }
    }
    return true;
  }

  /** Whether every entry is zero. */
  public static boolean zero(double[] a) {
    for (double value : a) {
      if (value != 0) {
        return false;
      }
    }
    return true;
  }
}
