package dev.skiff.internal.peer;

import dev.skiff.testing.AffineSite;
import dev.skiff.testing.Gated;
import dev.skiff.worker.Loss;

/** A quadratic site as a user's loss, which a test can halt in the middle of a round. */
record HeldLoss(AffineSite site, Gated gate) implements Loss {
  HeldLoss(AffineSite site) {
    this(site, new Gated(site));
  }

  @Override
  public int dimension() {
    return gate.dimension();
  }

  @Override
  public double evaluate(double[] z, double[] gradient) {
    gate.apply(z, gradient);
    return site.evaluate(z, gradient);
  }
}
