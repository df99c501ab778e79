package dev.skiff.internal.boosting;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.tree.TokenReader;
import dev.skiff.internal.tree.TokenWriter;
import java.io.Serializable;

/**
 * The spacings to which a site rounds its sums of slopes and of curvatures. They are the same in
 * every node. If they grew with a node's rows, the errors would pass for gains of the splits that
 * set a few rows apart.
 */
public record Rounding(double slope, double curvature) implements Serializable {
  /**
   * A node's totals are rounded this much more finely than its histogram, because they give a leaf
   * its value.
   */
  private static final double TOTALS = 0.125;

  public Rounding {
    require(slope > 0 && curvature > 0, "the spacing of a histogram is not above 0");
  }

  public Rounding ofTotals() {
    return new Rounding(slope * TOTALS, curvature * TOTALS);
  }

  void write(TokenWriter out) {
    out.decimal(slope);
    out.decimal(curvature);
  }

  static Rounding read(TokenReader in) {
    return new Rounding(in.decimal(), in.decimal());
  }
}
