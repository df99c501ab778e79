package dev.skiff.internal.site;

import static com.google.protobuf.UnsafeByteOperations.unsafeWrap;
import static dev.skiff.internal.protocol.Packing.pack;
import static dev.skiff.internal.protocol.Quantity.COCOERCIVITY;
import static dev.skiff.internal.protocol.Quantity.DIAGONAL;
import static dev.skiff.internal.protocol.Quantity.GREATEST_SQUARE;
import static dev.skiff.internal.protocol.Quantity.HESSIAN;
import static dev.skiff.internal.protocol.Quantity.LOSS;
import static dev.skiff.internal.protocol.Quantity.MEAN_SQUARE;
import static dev.skiff.internal.protocol.Quantity.MONOTONICITY;
import static dev.skiff.internal.protocol.Quantity.OPERATOR;
import static dev.skiff.internal.protocol.Quantity.POINT;
import static dev.skiff.internal.protocol.Quantity.SMOOTHED_LOSS;
import static dev.skiff.internal.protocol.Quantity.SMOOTHNESS;
import static dev.skiff.internal.protocol.Quantity.SUPPORT;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.Draw;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.compress.Grid;
import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.compress.Predictor;
import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.gate.Answer;
import dev.skiff.internal.gate.AnswerEncoder;
import dev.skiff.internal.gate.Request;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.protocol.ColumnPacking;
import dev.skiff.internal.protocol.Compression;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.ProfileMessages;
import dev.skiff.internal.protocol.Quantities;
import dev.skiff.internal.released.OpenVerbs;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.v1.BatchGradient;
import dev.skiff.v1.Configure;
import dev.skiff.v1.Delta;
import dev.skiff.v1.Diverged;
import dev.skiff.v1.Epoch;
import dev.skiff.v1.Inspect;
import dev.skiff.v1.Inspection;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Overflow;
import dev.skiff.v1.Plan;
import dev.skiff.v1.Profile;
import dev.skiff.v1.RoundedGradient;
import dev.skiff.v1.Sampled;
import dev.skiff.v1.Sampling;
import dev.skiff.v1.Scales;
import dev.skiff.v1.Step;
import dev.skiff.v1.Upload;
import dev.skiff.v1.Walked;
import java.util.Arrays;
import java.util.Map;
import java.util.function.Supplier;

/**
 * Uploads a site's own values, compressed but not masked, for the {@code OpenAggregator}. It keeps
 * the memory hᵢ from which the uploads of an epoch are differences.
 */
final class OpenEncoder implements AnswerEncoder {
  private final String name;
  private final Map<String, Class<? extends Statistic>> statistics;
  private final Supplier<double[]> lastMove;
  private final UpdateMemory updates = new UpdateMemory();
  private final ColumnPacking columns = new ColumnPacking();
  private Compression compression = Compression.NONE;
  private Draw draw = Draw.NONE;
  private boolean predicts;
  private long rows;
  private double[] memory = new double[0];
  private double[] difference = new double[0];

  /** The supplier gives the site's last move of z. */
  OpenEncoder(
      String name,
      Map<String, Class<? extends Statistic>> statistics,
      Supplier<double[]> lastMove) {
    this.name = name;
    this.statistics = statistics;
    this.lastMove = lastMove;
  }

  @Override
  public Request read(Instruction received) {
    MalformedException.require(
        !received.hasSecure() && !received.hasMasked(),
        "the coordinator asked for masks in a job that did not begin as secure");
    if (!received.getConfigure().hasPackedPlan()) {
      return new Request(received, OpenVerbs.statistic(received, statistics), null);
    }
    Plan plan = columns.unpackPlan(received.getConfigure().getPackedPlan());
    return new Request(
        received.toBuilder().setConfigure(Configure.newBuilder().setPlan(plan)).build(),
        null,
        null);
  }

  @Override
  public Upload.Builder encode(Instruction instruction, Answer answer) {
    follow(instruction);
    Upload.Builder upload = Upload.newBuilder();
    if (answer instanceof Answer.Summands summands) {
      Quantities values = summands.values();
      return switch (instruction.getKindCase()) {
        case EPOCH -> upload.setDelta(epoch(instruction.getEpoch(), values));
        case STEP -> upload.setDelta(step(instruction.getStep(), values));
        case INSPECT -> upload.setInspection(inspection(instruction.getInspect(), values));
        case SAMPLING -> upload.setSampled(sampled(instruction.getSampling(), values));
        default -> throw new IllegalArgumentException(instruction.getKindCase() + " has no sums");
      };
    }
    if (answer instanceof Answer.Learned learned) {
      return upload.setUpdate(
          learned
              .figures()
              .toProto()
              .setValues(unsafeWrap(updates.encode(instruction.getTrain(), learned))));
    }
    if (answer instanceof Answer.Summed summed && summed.sums().finite()) {
      return OpenVerbs.answer(instruction, summed.sums(), rows);
    }
    if (answer instanceof Answer.NotFinite || answer instanceof Answer.Summed) {
      return instruction.hasSampling()
          ? upload.setSampled(Sampled.newBuilder().setDiverged(Diverged.getDefaultInstance()))
          : upload.setOverflow(Overflow.getDefaultInstance());
    }
    if (answer instanceof Answer.Described described) {
      rows = described.profile().rows();
      Profile profile = ProfileMessages.toProto(described.profile());
      return instruction.getDescribe().getTakesPacked()
              && profile.getLabelled().getColumnsCount() > 0
          ? upload.setPackedProfile(columns.pack(profile))
          : upload.setProfile(profile);
    }
    if (answer instanceof Answer.Noisy noisy) {
      Arrays.stream(noisy.sums()).forEach(upload.getNoisyBuilder()::addSums);
      return upload;
    }
    if (answer instanceof Answer.Scored scored) {
      return upload.setScore(DataMessages.toProto(scored.score()));
    }
    return ((Answer.Individual) answer).upload();
  }

  /** Keeps up with the epoch, whatever the answer is. */
  private void follow(Instruction instruction) {
    if (instruction.hasEpoch()) {
      Epoch epoch = instruction.getEpoch();
      compression = Compression.of(epoch);
      predicts =
          epoch.getPredicts() && compression.uplink() instanceof Grid && compression.rate() == 1;
      draw =
          new Draw(epoch.getSeed(), epoch.getCounter(), name, epoch.getRank(), epoch.getMembers());
      Arrays.fill(memory, 0);
    } else if (instruction.hasStep()) {
      draw = draw.next();
    } else if (instruction.hasTrain()) {
      updates.follow(instruction.getTrain());
    }
  }

  private Delta.Builder epoch(Epoch epoch, Quantities values) {
    double[] operator = values.vector(OPERATOR);
    if (epoch.getPrecision() < 1 || epoch.getPrecision() > Grid.MOST_BITS) {
      return delta(exactly(operator), values);
    }
    resize(operator.length);
    VectorMath.copy(memory, operator);
    Grid grid = Grid.withPrecision(operator, epoch.getPrecision());
    return delta(grid.encodeInPlace(memory, draw), values).setRounded(true);
  }

  private byte[] exactly(double[] operator) {
    resize(operator.length);
    VectorMath.copy(memory, operator);
    return Float64.pack(operator);
  }

  private Delta.Builder step(Step step, Quantities values) {
    double[] operator = values.vector(OPERATOR);
    if (step.getExact()) {
      return delta(exactly(operator), values);
    }
    resize(operator.length);
    Compressor uplink =
        compression.uplink() instanceof Grid ? new Grid(step.getSpacing()) : compression.uplink();
    VectorMath.difference(difference, operator, memory);
    if (!compression.tracks()) {
      VectorMath.copy(memory, operator);
      return delta(uplink.encode(difference, draw), values);
    }
    // On an easy problem, F changes by nearly a multiple of the move.
    float along =
        predicts
            ? Predictor.multiple(difference, lastMove.get(), Scale.value(step.getSpacing()))
            : 0;
    if (along != 0) {
      VectorMath.add(memory, along, lastMove.get());
      VectorMath.difference(difference, operator, memory);
    }
    byte[] payload = uplink.encodeInPlace(difference, draw);
    VectorMath.add(memory, compression.rate(), difference);
    return delta(payload, values).setAlong(along);
  }

  private void resize(int dimension) {
    if (memory.length != dimension) {
      memory = new double[dimension];
      difference = new double[dimension];
    }
  }

  private static Delta.Builder delta(byte[] payload, Quantities values) {
    Delta.Builder delta = Delta.newBuilder().setPayload(unsafeWrap(payload));
    return values.has(LOSS) ? delta.setLoss(values.number(LOSS)) : delta;
  }

  private static Inspection.Builder inspection(Inspect inspect, Quantities values) {
    PackedHessian hessian = PackedHessian.UNKNOWN;
    if (values.has(HESSIAN)) {
      hessian = PackedHessian.ofMatrix(Triangles.unpack(values.vector(HESSIAN)), inspect.getBits());
    } else if (values.has(DIAGONAL)) {
      hessian = PackedHessian.ofDiagonal(values.vector(DIAGONAL));
    }
    Inspection.Builder inspection =
        Inspection.newBuilder()
            .setScales(unsafeWrap(hessian.scales()))
            .setFactor(unsafeWrap(hessian.factor()));
    if (values.has(COCOERCIVITY)) {
      inspection
          .setCocoercivity(values.number(COCOERCIVITY))
          .setMonotonicity(values.number(MONOTONICITY));
    }
    return inspection;
  }

  private static Sampled.Builder sampled(Sampling sampling, Quantities values) {
    Sampled.Builder sampled = Sampled.newBuilder();
    return switch (sampling.getVerbCase()) {
      case BATCH ->
          sampled.setBatchGradient(
              BatchGradient.newBuilder()
                  .setGradient(pack(values.vector(OPERATOR)))
                  .setLoss(values.number(LOSS)));
      case WALK -> sampled.setWalked(Walked.newBuilder().setPoint(pack(values.vector(POINT))));
      case ROUND_KINKS ->
          sampled.setRoundedGradient(
              RoundedGradient.newBuilder()
                  .setGradient(pack(values.vector(OPERATOR)))
                  .setRounded(values.number(SMOOTHED_LOSS))
                  .setSupport(values.number(SUPPORT))
                  .setExact(values.number(LOSS)));

      case SURVEY ->
          sampled.setScales(
              Scales.newBuilder()
                  .setSmoothness(values.number(SMOOTHNESS))
                  .setMeanSquare(values.number(MEAN_SQUARE))
                  .setGreatestSquare(values.number(GREATEST_SQUARE)));
      case INFORMATION, VERB_NOT_SET ->
          throw new IllegalArgumentException(sampling.getVerbCase() + " has no quantities");
    };
  }
}
