package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.state.Fields;
import org.jspecify.annotations.Nullable;

/**
 * The extragradient method with Anderson acceleration, for operators without an objective.
 *
 * <pre>
 * (x, r) = the pool's best mixture;  w = x − βr;  x⁺ = x − βF(w);  both join the pool
 * </pre>
 *
 * <p>On an affine operator this is GMRES, two steps at a time, which does not stall on a rotation
 * as single steps do. β follows the observed Lipschitz constant. Where the mixtures mislead, a
 * spell of plain extragradient steps with backtracking follows, twice as long each time, and that
 * converges for every monotone Lipschitz operator that has a zero.
 */
final class Anderson implements Search {
  private enum Phase {
    /** Waiting for the field at the best point. */
    BASE,
    /** Waiting for the field at x, which is the end of the last plain spell. */
    RESUME,
    /** Waiting for F(w). */
    LOOK,
    /** Waiting for F(x⁺). */
    STEP
  }

  /** βL for a plain step, which must be below 1, and for a step whose purpose is to measure. */
  private static final double PLAIN_REACH = 0.7;

  private static final double MIXED_REACH = 1.5;

  /** The rounding errors, as shares of the step and of the residual. */
  private static final double MOVE_ERROR = 0.05;

  private static final double FIELD_ERROR = 0.005;

  /** The share of a mixture's residual that may be inherited noise. */
  private static final double NOISE_SHARE = 0.2;

  /** A field this many times the mixture's is from far outside the region that the pool knows. */
  private static final double WILD = 1e6;

  private final MethodContext problem;
  private final AndersonHistory pool;
  private final double[] target;
  private final double[] scratch;
  private double[] best;
  private double[] x;
  private double[] r;
  private double[] w;
  private double[] fieldAtW;
  private Phase phase = Phase.BASE;
  private double bestResidual;
  private double beta = Double.NaN;

  /** Whether β has been fitted to the operator's scale. */
  private boolean scaled;

  /** The greatest recent ‖ΔF‖/‖Δz‖, and that between x and w. */
  private double lipschitz;

  private double lookSlope;

  /** Whether (x, r) is a mixture and not a sample, and the norm of the noise in r. */
  private boolean mixed;

  private double inherited;

  /** How many times finer than usual the rounding is. */
  private double sharpness = 1;

  /** The residual at the last progress, and the rounds and misleading mixtures since. */
  private double mark;

  private int idle;
  private int surprises;

  /** Where the last plain spell ended, and the best residual at that time. */
  private double[] haven;

  private double havenResidual = Double.POSITIVE_INFINITY;
  private int spell = 4;
  private int plainLeft;

  Anderson(MethodContext problem) {
    this.problem = problem;
    int dimension = problem.dimension();
    pool = new AndersonHistory(dimension);
    best = new double[dimension];
    target = best.clone();
    scratch = best.clone();
    x = best.clone();
    r = best.clone();
    w = best.clone();
    fieldAtW = best.clone();
    haven = best.clone();
  }

  /** A small penalty leaves a model's coefficients several times less exact than its residual. */
  @Override
  public boolean settled(Sample sample) {
    return !problem.plan().hasRows()
        || Vectors.norm(sample.field()) <= problem.monitor().target() / 10;
  }

  @Override
  public double[] point() {
    return best;
  }

  @Override
  public @Nullable Sample observe(Sample sample) {
    return improves(sample) ? sample : null;
  }

  private boolean improves(Sample sample) {
    double residual = Vectors.norm(sample.field());
    boolean better = phase == Phase.BASE || residual < bestResidual;
    idle++;
    if (better) {
      if (phase == Phase.BASE || residual < 0.99 * mark) {
        mark = residual;
        idle = 0;
        surprises = 0;
      }
      bestResidual = residual;
      Vectors.copy(best, sample.point());
    }
    if (residual == 0) {
      phase = Phase.BASE;
      return better;
    }
    if (mixed && phase != Phase.BASE && residual > WILD * Vectors.norm(r)) {
      overflowed(sample.point());
      return better;
    }
    switch (phase) {
      case BASE, RESUME -> {
        beta = Double.isNaN(beta) ? 1 / residual : beta;
        pool.add(sample);
        standOn(sample);
      }
      case LOOK -> looked(sample);
      case STEP -> stepped(sample);
    }
    return better;
  }

  private void standOn(Sample sample) {
    Vectors.copy(x, sample.point());
    Vectors.copy(r, sample.field());
    inherited = sample.noise();
    mixed = false;
    phase = Phase.LOOK;
  }

  private void looked(Sample sample) {
    lookSlope = slope(sample, x, r);
    if (!mixed) {
      if (beta * lookSlope > 0.9 || (!scaled && beta * lookSlope < 0.1)) {
        scaled = beta * lookSlope > 0.9;
        beta = Math.max(beta / 1000, Math.min(PLAIN_REACH / lookSlope, beta * 100));
        return;
      }
      scaled = true;
      lipschitz = Math.max(lipschitz, lookSlope);
    }
    pool.add(sample);
    Vectors.copy(w, sample.point());
    Vectors.copy(fieldAtW, sample.field());
    phase = Phase.STEP;
  }

  private void stepped(Sample sample) {
    double slope = slope(sample, w, fieldAtW);
    pool.add(sample);
    if (plainLeft > 0) {
      beta = Math.min(2 * beta, PLAIN_REACH / lookSlope);
      standOn(sample);
      if (--plainLeft == 0) {
        Vectors.copy(haven, x);
        havenResidual = bestResidual;
        pool.keep(4);
        idle = 0;
      }
      return;
    }
    lipschitz = Math.max(lipschitz * 0.99, slope);
    // F(w) is further from the mixture's r than any linear operator of this size allows.
    double allowed = 2 * lipschitz + 2 * inherited / (beta * Vectors.norm(r));
    if (mixed && lookSlope > allowed) {
      surprises++;
      pool.keep(Math.max(2, pool.size() / 2));
    }
    if (slope > 0) {
      beta = Math.max(beta / 16, Math.min(2 * beta, MIXED_REACH / slope));
    }
    if (surprises >= 4 || idle > pool.capacity() + 4 * spell) {
      retreat();
      return;
    }
    inherited = pool.mix(x, r);
    double excess = Math.sqrt(Math.sqrt(inherited / Vectors.norm(r) / NOISE_SHARE));
    sharpness = Math.max(1, Math.min(1e3, sharpness * (excess < 2 ? Math.max(0.8, excess) : 2)));
    mixed = true;
    phase = Phase.LOOK;
  }

  /**
   * Begins a plain spell: where the last one ended, unless mixing has since halved the residual.
   */
  private void retreat() {
    Vectors.copy(x, bestResidual < havenResidual / 2 ? best : haven);
    spell = Math.min(2 * spell, 1 << 20);
    plainLeft = spell;
    surprises = 0;
    lipschitz = 0;
    mixed = false;
    pool.keep(0);
    phase = Phase.RESUME;
  }

  /** ‖ΔF‖/‖Δz‖ between a sample and another point. */
  private double slope(Sample sample, double[] point, double[] field) {
    Vectors.difference(scratch, sample.point(), point);
    double distance = Vectors.norm(scratch);
    Vectors.difference(scratch, sample.field(), field);
    return distance == 0 ? 0 : Vectors.norm(scratch) / distance;
  }

  @Override
  public void overflowed(double[] point) {
    beta /= 16;
    scaled = true;
    if (mixed || phase != Phase.LOOK) {
      havenResidual = Double.POSITIVE_INFINITY;
      retreat();
    }
  }

  @Override
  public Probe propose() {
    Vectors.copy(target, phase == Phase.BASE ? best : x);
    if (phase == Phase.BASE || phase == Phase.RESUME) {
      return Probe.exactly(target);
    }
    Vectors.add(target, -beta, phase == Phase.LOOK ? r : fieldAtW);
    double typical = Vectors.norm(r) / Math.sqrt(r.length) / (sharpness * (plainLeft > 0 ? 4 : 1));
    return new Probe(target, MOVE_ERROR * beta * typical, FIELD_ERROR * typical);
  }

  @Override
  public void rebase(boolean problemChanged) {
    phase = Phase.BASE;
    if (problemChanged) {
      pool.keep(0);
      havenResidual = Double.POSITIVE_INFINITY;
    }
  }

  @Override
  public int patienceRounds() {
    return 1000 + 4 * pool.capacity();
  }

  @Override
  public void persist(Fields fields) {
    best = fields.vector("best", best);
    x = fields.vector("x", x);
    r = fields.vector("r", r);
    w = fields.vector("w", w);
    fieldAtW = fields.vector("field_at_w", fieldAtW);
    haven = fields.vector("spell_end", haven);
    phase = fields.choice("phase", phase);
    bestResidual = fields.number("best_residual", bestResidual);
    beta = fields.number("beta", beta);
    scaled = fields.flag("scaled", scaled);
    lipschitz = fields.number("lipschitz", lipschitz);
    lookSlope = fields.number("look_slope", lookSlope);
    mixed = fields.flag("mixed", mixed);
    inherited = fields.number("inherited_noise", inherited);
    sharpness = fields.number("sharpness", sharpness);
    mark = fields.number("progress_residual", mark);
    idle = fields.count("idle_rounds", idle);
    surprises = fields.count("surprises", surprises);
    havenResidual = fields.number("spell_end_residual", havenResidual);
    spell = fields.count("spell", spell);
    plainLeft = fields.count("plain_left", plainLeft);
    fields.group("history", pool);
  }
}
