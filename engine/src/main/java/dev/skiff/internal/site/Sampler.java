package dev.skiff.internal.site;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.model.KinkedModel;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.oracle.Rows.BatchLoss;
import dev.skiff.internal.oracle.SmoothableOracle;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.SamplingInstruction;
import dev.skiff.internal.protocol.SamplingInstruction.Batch;
import dev.skiff.internal.protocol.SamplingInstruction.RoundKinks;
import dev.skiff.internal.protocol.SamplingInstruction.Trail;
import dev.skiff.internal.protocol.SamplingInstruction.Walk;
import dev.skiff.internal.protocol.SamplingReply;
import dev.skiff.internal.protocol.SamplingReply.BatchGradient;
import dev.skiff.internal.protocol.SamplingReply.Diverged;
import dev.skiff.internal.protocol.SamplingReply.RoundedGradient;
import dev.skiff.internal.protocol.SamplingReply.Scales;
import dev.skiff.internal.protocol.SamplingReply.Walked;
import dev.skiff.internal.random.SeededStream;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Carries out the verbs of {@code sampling.proto}. */
public final class Sampler {
  /** A walk has run away if it raises the objective by this many times its size. */
  private static final double RUNAWAY = 10;

  private record Answered(Walk walk, SamplingReply reply) {}

  private final Oracle oracle;
  private final TrainingPlan plan;
  private final String name;
  private final double[] z;
  private final double[] gradient;
  private int[] drawn = new int[0];
  private @Nullable Scales scales;
  private @Nullable Answered last;

  public Sampler(Oracle oracle, TrainingPlan plan, String name) {
    this.oracle = oracle;
    this.plan = plan;
    this.name = name;
    z = new double[plan.dimension()];
    gradient = new double[z.length];
  }

  /**
   * Carries out one instruction. The last walk is remembered, so a site that lost its link while it
   * walked can upload as soon as it is asked again.
   *
   * @throws MalformedException if the instruction does not fit
   */
  public SamplingReply answer(SamplingInstruction instruction) {
    require(plan.hasObjective(), "a Sampling needs a model with an objective");
    if (instruction instanceof Walk walk) {
      if (last == null || !last.walk.sameAs(walk)) {
        last = new Answered(walk, walk(walk));
      }
      return last.reply;
    }
    if (instruction instanceof Batch batch) {
      return batch(batch);
    }
    return instruction instanceof RoundKinks kinks ? rounded(kinks) : scales();
  }

  private SamplingReply batch(Batch batch) {
    require(batch.size() >= 0, "a Batch is too large");
    Float64.unpack(batch.point(), z);
    SeededStream random = new SeededStream(batch.seed(), batch.counter(), name);
    double loss = evaluate(batch.size(), random, false).mean();
    return finite(loss) ? new BatchGradient(Float64.pack(gradient), loss) : new Diverged();
  }

  private SamplingReply rounded(RoundKinks kinks) {
    require(kinks.width() > 0, "a RoundKinks has no width");
    if (!(plan.model() instanceof KinkedModel) || !(oracle instanceof SmoothableOracle hinge)) {
      throw new MalformedException("this worker's model has no kinks that it can round");
    }
    Float64.unpack(kinks.point(), z);
    SmoothableOracle.Value value = hinge.evaluateRounded(z, kinks.width(), gradient);
    return finite(value.rounded() + value.support() + value.exact())
        ? new RoundedGradient(
            Float64.pack(gradient), value.rounded(), value.support(), value.exact())
        : new Diverged();
  }

  private SamplingReply walk(Walk walk) {
    int width = walk.trail().width(z.length);
    require(
        walk.steps() >= 1
            && walk.steps() <= Walk.MOST_STEPS
            && (long) walk.steps() * width <= Walk.MOST_TRAIL_VALUES,
        "a Walk has too few or too many steps");
    require(
        walk.batch() >= 0 && walk.step() >= 0 && walk.spread() >= 0,
        "a Walk has a batch, step or spread out of range");
    SeededStream random = new SeededStream(walk.seed(), walk.counter(), name);
    if (walk.point().length > 0) {
      Float64.unpack(walk.point(), z);
      return descend(walk, random);
    }
    double spread = walk.spread() > 0 ? walk.spread() : 0.5 / Math.sqrt(scales().meanSquare());
    Arrays.setAll(z, j -> spread * (2 * random.nextDouble() - 1));
    // The coordinator will never see an objective, so the site must judge the walk itself.
    double before = oracle.evaluate(z, gradient);
    SamplingReply reply = descend(walk, random);
    boolean sound =
        reply instanceof Walked
            && oracle.evaluate(z, gradient) - before <= RUNAWAY * Math.abs(before);
    return sound ? reply : new Diverged();
  }

  private SamplingReply descend(Walk walk, SeededStream random) {
    int width = walk.trail().width(z.length);
    boolean variances = walk.trail() == Trail.VARIANCES;
    double[] trail = new double[walk.steps() * width];
    int size = coversAll(walk.batch()) ? 0 : walk.batch();
    // A whole safe step can land on the floor of a valley, and so hide its walls from a fit.
    double share = width > 0 ? 0.5 : 1;
    double first = walk.step() > 0 ? walk.step() : share * scales().safeStep(plan.model(), size);
    for (int t = 0; t < walk.steps(); t++) {
      BatchLoss loss = evaluate(size, random, variances);
      if (!Double.isFinite(loss.mean())) {
        return new Diverged();
      }
      if (width > 0) {
        System.arraycopy(z, 0, trail, t * width, z.length);
        trail[t * width + z.length] = loss.mean();
      }
      if (variances) {
        trail[t * width + z.length + 1] = loss.variance();
      }
      // A step that falls to zero leaves the last point without the noise of the last batches.
      double step = walk.step() > 0 ? first : (1 - (double) t / walk.steps()) * first;
      Vectors.add(z, -step, gradient);
    }
    return Vectors.finite(z) && Vectors.finite(trail)
        ? new Walked(Float64.pack(z), Float64.pack(trail))
        : new Diverged();
  }

  /** Draws a batch, and leaves its gradient at z in {@link #gradient}. */
  private BatchLoss evaluate(int size, SeededStream random, boolean needsVariance) {
    Rows rows = oracle.rows();
    boolean all = coversAll(size);
    if (rows == null || (all && !needsVariance)) {
      return new BatchLoss(oracle.evaluate(z, gradient), 0);
    }
    int count = rows.count();
    int length = all ? count : size;
    if (drawn.length != length) {
      drawn = new int[length];
    }
    for (int i = 0; i < length; i++) {
      drawn[i] = all ? i : random.nextInt(count);
    }
    return rows.evaluate(z, drawn, gradient);
  }

  private boolean coversAll(int size) {
    Rows rows = oracle.rows();
    return rows == null || size == 0 || size >= rows.count();
  }

  private Scales scales() {
    if (scales == null) {
      scales = RowScales.measure(oracle, plan);
    }
    return scales;
  }

  private boolean finite(double loss) {
    return Double.isFinite(loss) && Vectors.finite(gradient);
  }
}
