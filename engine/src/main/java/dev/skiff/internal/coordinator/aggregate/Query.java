package dev.skiff.internal.coordinator.aggregate;

import static com.google.protobuf.UnsafeByteOperations.unsafeWrap;
import static dev.skiff.internal.protocol.Packing.pack;

import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.protocol.Compression;
import dev.skiff.internal.protocol.Move;
import dev.skiff.v1.Batch;
import dev.skiff.v1.Epoch;
import dev.skiff.v1.Inspect;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.RoundKinks;
import dev.skiff.v1.Sampling;
import dev.skiff.v1.Step;
import dev.skiff.v1.Survey;
import dev.skiff.v1.Walk;

/** A request for the totals of some {@link Quantity quantities}. Each factory says which. */
public final class Query {
  final Instruction instruction;

  final double error;
  final boolean dependsOnPrice;

  Query(Instruction.Builder instruction) {
    this(instruction, 0, false);
  }

  private Query(Instruction.Builder instruction, double error, boolean dependsOnPrice) {
    this.dependsOnPrice = dependsOnPrice;
    this.instruction = instruction.build();
    this.error = error;
  }

  /** Asks for OPERATOR, SQUARED_NORM and any LOSS at z, in float64. */
  public static Query exact(double[] z) {
    return epoch(z, Compression.NONE, 0, 0);
  }

  /**
   * Asks as {@link #exact} does, and prepares the sites for steps from z.
   *
   * @param counter the method's count of steps so far, which keys the compressors' random streams
   */
  public static Query epoch(double[] z, Compression compression, long seed, long counter) {
    Epoch.Builder epoch = compression.toEpoch().setSeed(seed).setCounter(counter);
    return new Query(
        Instruction.newBuilder().setEpoch(VectorMath.zero(z) ? epoch : epoch.setPoint(pack(z))));
  }

  /** Asks as {@link #epoch} does at z = 0, and lets the sites round OPERATOR to so many bits. */
  public static Query roundedEpoch(Compression compression, long seed, long counter, int bits) {
    Epoch.Builder epoch = compression.toEpoch().setSeed(seed).setCounter(counter);
    return new Query(Instruction.newBuilder().setEpoch(epoch.setPrecision(bits)));
  }

  /**
   * Moves z within an epoch, and asks for DIFFERENCE and any LOSS there.
   *
   * @param error where the uplink is a grid, the deviation wanted of each coordinate of the total.
   *     It is 0 for any other uplink, whose compressor sets the precision.
   */
  public static Query step(Move move, double error) {
    return new Query(Instruction.newBuilder().setStep(stepBy(move)), error, false);
  }

  /** Moves z within an epoch, and asks as {@link #exact} does. */
  public static Query exactStep(Move move) {
    return new Query(Instruction.newBuilder().setStep(stepBy(move).setExact(true)));
  }

  private static Step.Builder stepBy(Move move) {
    return Step.newBuilder().setMove(unsafeWrap(move.packed())).setCarry(move.carry());
  }

  /**
   * Asks, within an epoch, for HESSIAN or DIAGONAL at z, with HESSIAN_SHARE and CURVATURE_SHARE.
   *
   * @param bits the relative precision wanted of the whole matrix, or 0 for the diagonal alone
   * @param damping what to add to the second derivative of each row's loss
   * @param dependsOnPrice whether the diagonal will do if the matrix turns out {@link
   *     Total#tooDear}
   */
  public static Query hessian(int bits, float damping, boolean dependsOnPrice) {
    return new Query(
        Instruction.newBuilder()
            .setInspect(Inspect.newBuilder().setCurvature(true).setBits(bits).setDamping(damping)),
        0,
        dependsOnPrice);
  }

  /** Asks for COCOERCIVITY and MONOTONICITY. A site that knows none counts as not finite. */
  public static Query bounds() {
    return new Query(Instruction.newBuilder().setInspect(Inspect.newBuilder().setConstants(true)));
  }

  /** Asks for OPERATOR and LOSS on one batch, which the sites share in proportion to their rows. */
  public static Query batch(double[] z, int size, long seed, long counter) {
    return sampling(
        Sampling.newBuilder()
            .setBatch(
                Batch.newBuilder()
                    .setPoint(pack(z))
                    .setSize(size)
                    .setSeed(seed)
                    .setCounter(counter)));
  }

  /** Asks for the POINT that each site reaches by SGD from z, on batches of its own rows. */
  public static Query localSgd(
      double[] z, int steps, int batch, double step, long seed, long counter) {
    return sampling(
        Sampling.newBuilder()
            .setWalk(
                Walk.newBuilder()
                    .setPoint(pack(z))
                    .setSteps(steps)
                    .setBatch(batch)
                    .setStep(step)
                    .setSeed(seed)
                    .setCounter(counter)));
  }

  /** Asks for SMOOTHED_LOSS, its gradient as OPERATOR, SUPPORT and LOSS, with kinks this wide. */
  public static Query smoothed(double[] z, double width) {
    return sampling(
        Sampling.newBuilder()
            .setRoundKinks(RoundKinks.newBuilder().setPoint(pack(z)).setWidth(width)));
  }

  /** Asks for SMOOTHNESS, MEAN_SQUARE and GREATEST_SQUARE. */
  public static Query rowScales() {
    return sampling(Sampling.newBuilder().setSurvey(Survey.getDefaultInstance()));
  }

  private static Query sampling(Sampling.Builder sampling) {
    return new Query(Instruction.newBuilder().setSampling(sampling));
  }

  /** Whether a site that has lost all its state can answer. A verb that is not listed cannot. */
  boolean selfContained() {
    return instruction.hasEpoch()
        || instruction.getTrain().hasBegin()
        || instruction.hasSampling()
        || instruction.getInspect().getConstants();
  }
}
