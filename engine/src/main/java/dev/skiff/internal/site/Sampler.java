package dev.skiff.internal.site;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.gate.Answer;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.KinkedModel;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.oracle.Rows.BatchLoss;
import dev.skiff.internal.oracle.SmoothableOracle;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.protocol.Quantities;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.internal.protocol.RowScales;
import dev.skiff.internal.protocol.Walks;
import dev.skiff.internal.random.SeededStream;
import dev.skiff.v1.Batch;
import dev.skiff.v1.RoundKinks;
import dev.skiff.v1.Sampled;
import dev.skiff.v1.Sampling;
import dev.skiff.v1.Upload;
import dev.skiff.v1.Walk;
import dev.skiff.v1.Walked;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Carries out the verbs of {@code sampling.proto}. */
final class Sampler {
  /** A walk has diverged if it raises the objective by this many times its size. */
  private static final double RUNAWAY = 10;

  private record Answered(Walk walk, Answer answer) {}

  private final Oracle oracle;
  private final TrainingPlan plan;
  private final String name;
  private final double[] z;
  private final double[] gradient;
  private int[] drawn = new int[0];
  private int[] blockEnds = new int[0];
  private double[] blockGradient = new double[0];
  private @Nullable RowScales scales;
  private @Nullable Answered last;

  Sampler(Oracle oracle, TrainingPlan plan, String name) {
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
  Answer answer(Sampling sampling) {
    require(plan.hasObjective(), "a Sampling needs a model with an objective");
    if (sampling.hasWalk() || sampling.hasSurvey() || sampling.getBatch().getSize() > 0) {
      oracle.requireLocalRows();
    }
    return switch (sampling.getVerbCase()) {
      case BATCH -> batch(sampling.getBatch());
      case WALK -> {
        if (last == null || !last.walk.equals(sampling.getWalk())) {
          last = new Answered(sampling.getWalk(), walk(sampling.getWalk()));
        }
        yield last.answer;
      }
      case ROUND_KINKS -> smoothed(sampling.getRoundKinks());

      case SURVEY ->
          new Answer.Summands(
              new Quantities()
                  .put(Quantity.SMOOTHNESS, scales().smoothness())
                  .put(Quantity.MEAN_SQUARE, scales().meanSquare())
                  .put(Quantity.GREATEST_SQUARE, scales().greatestSquare()));
      case INFORMATION, VERB_NOT_SET ->
          throw new MalformedException(
              "this worker does not know that kind of Sampling; upgrade it");
    };
  }

  private Answer batch(Batch batch) {
    require(batch.getSize() >= 0, "a Batch is too large");
    Packing.unpack(batch.getPoint(), z);
    SeededStream random = new SeededStream(batch.getSeed(), batch.getCounter(), name);
    double loss = evaluate(batch.getSize(), random, false).mean();
    return finite(loss) ? new Answer.Summands(gradientAndLoss(loss)) : notFinite();
  }

  private Answer smoothed(RoundKinks kinks) {
    require(kinks.getWidth() > 0, "a RoundKinks has no width");
    if (!(plan.model() instanceof KinkedModel)
        || !(oracle instanceof SmoothableOracle smoothable)) {
      throw new MalformedException("this worker's model has no kinks that it can round");
    }
    Packing.unpack(kinks.getPoint(), z);
    SmoothableOracle.Value value = smoothable.evaluateRounded(z, kinks.getWidth(), gradient);
    return finite(value.rounded() + value.support() + value.exact())
        ? new Answer.Summands(
            gradientAndLoss(value.exact())
                .put(Quantity.SMOOTHED_LOSS, value.rounded())
                .put(Quantity.SUPPORT, value.support()))
        : notFinite();
  }

  private Answer walk(Walk walk) {
    int width = Walks.valuesPerStep(walk.getTrail(), z.length);
    require(
        walk.getSteps() >= 1
            && walk.getSteps() <= Walks.MOST_STEPS
            && (long) walk.getSteps() * width <= Walks.MOST_TRAIL_VALUES,
        "a Walk has too few or too many steps");
    require(
        walk.getBatch() >= 0 && walk.getStep() >= 0 && walk.getSpread() >= 0,
        "a Walk has a batch, step or spread out of range");
    SeededStream random = new SeededStream(walk.getSeed(), walk.getCounter(), name);
    if (!walk.getPoint().isEmpty()) {
      Packing.unpack(walk.getPoint(), z);
      return descend(walk, random);
    }
    double spread =
        walk.getSpread() > 0 ? walk.getSpread() : 0.5 / Math.sqrt(scales().meanSquare());
    Arrays.setAll(z, j -> spread * (2 * random.nextDouble() - 1));
    // The coordinator will never see an objective, so the site must judge the walk itself.
    double before = oracle.evaluate(z, gradient);
    Answer answer = descend(walk, random);
    boolean ranAway =
        answer instanceof Answer.NotFinite
            || !(oracle.evaluate(z, gradient) - before <= RUNAWAY * Math.abs(before));
    return ranAway ? notFinite() : answer;
  }

  private Answer descend(Walk walk, SeededStream random) {
    int width = Walks.valuesPerStep(walk.getTrail(), z.length);
    boolean variances = walk.getTrail() == Walk.Trail.TRAIL_VARIANCES;
    double[] trail = new double[walk.getSteps() * width];
    int size = coversAll(walk.getBatch()) ? 0 : walk.getBatch();
    // A full safe step can remove all error along the steepest direction, which a fit then cannot
    // see.
    double share = width > 0 ? 0.5 : 1;
    double first =
        walk.getStep() > 0 ? walk.getStep() : share * scales().safeStep(plan.model(), size);
    for (int t = 0; t < walk.getSteps(); t++) {
      BatchLoss loss = evaluate(size, random, variances);
      if (!Double.isFinite(loss.mean())) {
        return notFinite();
      }
      if (width > 0) {
        System.arraycopy(z, 0, trail, t * width, z.length);
        trail[t * width + z.length] = loss.mean();
      }
      if (variances) {
        trail[t * width + z.length + 1] = loss.variance();
      }
      // A step that falls to zero leaves the last point without the noise of the last batches.
      double step = walk.getStep() > 0 ? first : (1 - (double) t / walk.getSteps()) * first;
      VectorMath.add(z, -step, gradient);
    }
    if (!VectorMath.finite(z) || !VectorMath.finite(trail)) {
      return notFinite();
    }
    if (width == 0) {
      return new Answer.Summands(new Quantities().put(Quantity.POINT, z.clone()));
    }
    Walked.Builder walked =
        Walked.newBuilder().setPoint(Packing.pack(z)).setTrail(Packing.pack(trail));
    return new Answer.Individual(
        Upload.newBuilder().setSampled(Sampled.newBuilder().setWalked(walked)));
  }

  private Quantities gradientAndLoss(double loss) {
    return new Quantities().put(Quantity.OPERATOR, gradient).put(Quantity.LOSS, loss);
  }

  /** Draws a batch, and leaves its gradient at z in {@link #gradient}. */
  private BatchLoss evaluate(int size, SeededStream random, boolean needsVariance) {
    Rows rows = oracle.rows();
    boolean all = coversAll(size);
    if (rows == null || (all && !needsVariance)) {
      return new BatchLoss(oracle.evaluate(z, gradient), 0);
    }
    int[][] blocks = rows.blocks();
    if (blocks != null && !all) {
      return evaluateBlocks(rows, blocks, size, random);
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

  /** Averages whole blocks. Each is drawn in proportion to its rows, so the mean is unbiased. */
  private BatchLoss evaluateBlocks(Rows rows, int[][] blocks, int size, SeededStream random) {
    int draws = (int) Math.max(1, Math.round((double) size * blocks.length / rows.count()));
    if (blockEnds.length == 0) {
      blockEnds = Arrays.stream(blocks).mapToInt(block -> block.length).toArray();
      Arrays.parallelPrefix(blockEnds, Integer::sum);
      blockGradient = new double[z.length];
    }
    Arrays.fill(gradient, 0);
    double mean = 0;
    double variance = 0;
    for (int draw = 0; draw < draws && Double.isFinite(mean); draw++) {
      int found = Arrays.binarySearch(blockEnds, random.nextInt(rows.count()) + 1);
      BatchLoss loss = rows.evaluate(z, blocks[found >= 0 ? found : -found - 1], blockGradient);
      VectorMath.add(gradient, 1.0 / draws, blockGradient);
      mean += loss.mean() / draws;
      variance += loss.variance() / draws;
    }
    return new BatchLoss(mean, variance);
  }

  /** Sampling has no line search that could step back, so a withheld answer is a refusal. */
  private Answer notFinite() {
    Rows rows = oracle.rows();
    if (rows != null) {
      rows.refuseIfWithheld();
    }
    return new Answer.NotFinite();
  }

  private boolean coversAll(int size) {
    Rows rows = oracle.rows();
    return rows == null || size == 0 || size >= rows.count();
  }

  private RowScales scales() {
    if (scales == null) {
      scales = ScaleMeasurement.measure(oracle, plan);
    }
    return scales;
  }

  private boolean finite(double loss) {
    return Double.isFinite(loss) && VectorMath.finite(gradient);
  }
}
