package dev.skiff.internal.site;

import static com.google.protobuf.UnsafeByteOperations.unsafeWrap;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.mask.KeyStream;
import dev.skiff.internal.mask.MaskedSummand;
import dev.skiff.internal.mask.PairMasks;
import dev.skiff.internal.mask.Primitives;
import dev.skiff.internal.protocol.Derivatives;
import dev.skiff.internal.protocol.NetworkFigures;
import dev.skiff.internal.protocol.Outlines;
import dev.skiff.internal.protocol.Quantities;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.internal.protocol.ScoreSums;
import dev.skiff.internal.protocol.SumLayout;
import dev.skiff.v1.Assess;
import dev.skiff.v1.Describe;
import dev.skiff.v1.Inspect;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Plan;
import dev.skiff.v1.Sampling;
import dev.skiff.v1.Secure;
import dev.skiff.v1.Secured;
import dev.skiff.v1.SumRequest;
import dev.skiff.v1.Upload;
import java.math.BigDecimal;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;
import org.jspecify.annotations.Nullable;

/** Lets nothing that measures a site's rows leave except as part of a masked sum. */
final class MaskedEncoder implements AnswerEncoder {
  private static final double[] NO_VECTOR = {};

  /** The least number that fits the usual range of secure.proto. */
  private static final double LEAST_NUMBER = 0x1p-46;

  final KeyExchange keys;
  private final SecureRandom random;
  private final Supplier<double[]> point;
  private final KeyStream noise = new KeyStream();
  private Describe describe = Describe.getDefaultInstance();
  private SumRequest request = SumRequest.getDefaultInstance();

  private Plan agreed = Plan.getDefaultInstance();
  private long rows;
  private final UpdateMemory updates = new UpdateMemory();

  /** A digest of the Trains since the last Begin, which decide all the state of a network. */
  private ByteString trainHistory = ByteString.EMPTY;

  /** The request that gave the pooled means, if this site has answered one in this job. */
  SumRequest.@Nullable Spreads spreads;

  /** The supplier gives the site's copy of z. */
  MaskedEncoder(String name, long job, SiteGuards guards, Supplier<double[]> point) {
    this.point = point;
    keys = new KeyExchange(name, job, guards);
    random = guards.random();
  }

  @Override
  public Instruction unwrap(Instruction received) {
    Instruction.Builder asked = Instruction.newBuilder();
    if (received.getSecure().hasBegin()) {
      Secure.Begin begin = received.getSecure().getBegin();
      // The site keeps the rows that the first options chose, so the masks must depend on those.
      MalformedException.require(
          !describe.hasOptions() || describe.getOptions().equals(begin.getOptions()),
          "a job's options have changed");
      describe =
          Describe.newBuilder().setJob(begin.getJob()).setOptions(begin.getOptions()).build();
      return asked.setDescribe(describe).build();
    }
    if (received.hasSecure() || received.hasConfigure()) {
      return received;
    }
    if (!received.hasMasked()) {
      throw new PolicyRefusal(
          "secure",
          "the coordinator asked openly within a secure job; check the coordinator, and start a new job");
    }
    var unused = keys.masks();
    try {
      request = SumRequest.parseFrom(received.getMasked());
    } catch (InvalidProtocolBufferException e) {
      throw new MalformedException("a SumRequest cannot be read");
    }
    spreads = request.hasSpreads() ? request.getSpreads() : spreads;
    if (request.hasTrain()) {
      updates.follow(request.getTrain());
      ByteString earlier = request.getTrain().hasBegin() ? ByteString.EMPTY : trainHistory;
      trainHistory =
          unsafeWrap(Primitives.sha256(earlier.concat(received.getMasked()).toByteArray()));
    }
    return (switch (request.getVerbCase()) {
          case TRAIN -> asked.setTrain(request.getTrain());
          case STEP -> asked.setStep(request.getStep());
          case EPOCH -> asked.setEpoch(request.getEpoch());
          case ROUND_KINKS ->
              asked.setSampling(Sampling.newBuilder().setRoundKinks(request.getRoundKinks()));
          case INFORMATION ->
              asked.setSampling(Sampling.newBuilder().setInformation(request.getInformation()));
          case CURVATURE ->
              asked.setInspect(
                  Inspect.newBuilder()
                      .setCurvature(true)
                      .setBits(request.getCurvature().getScales().isEmpty() ? 0 : 1)
                      .setDamping(request.getCurvature().getDamping()));
          case CENSUS, SPREADS -> asked.setDescribe(describe);
          case ASSESS ->
              asked.setAssess(Assess.newBuilder().setPoint(request.getAssess().getPoint()));
          case VERB_NOT_SET ->
              throw new MalformedException(
                  "this worker does not know that kind of SumRequest; upgrade it");
        })
        .build();
  }

  @Override
  public long pooledRows() {
    return request.getTotalRows();
  }

  @Override
  public Upload.Builder encode(Instruction received, Answer answer) {
    if (received.hasMasked()) {
      MaskedSummand summand = summand(received.getMasked(), answer);
      boolean atOwnPoint =
          request.hasStep()
              || request.hasCurvature()
              || (request.hasAssess() && request.getAssess().getPoint().isEmpty());
      ByteString context =
          PairMasks.context(describe.getOptions(), agreed, atOwnPoint ? point.get() : NO_VECTOR)
              .concat(request.hasTrain() ? trainHistory : ByteString.EMPTY);
      return Upload.newBuilder()
          .setMasked(keys.masks().mask(summand, context, received.getMasked()));
    }
    if (answer instanceof Answer.Described described) {
      rows = described.profile().rows();
      return Upload.newBuilder()
          .setSecured(Secured.newBuilder().setOutline(Outlines.of(described.profile())));
    }
    if (received.hasConfigure()) {
      agreed = received.getConfigure().getPlan();
    }
    return ((Answer.Individual) answer).upload();
  }

  private MaskedSummand summand(ByteString bytes, Answer answer) {
    List<@Nullable BigDecimal> numbers = new ArrayList<>();
    double[] vector = NO_VECTOR;
    double weight = 1;
    if (answer instanceof Answer.Described described) {
      numbers.addAll(
          request.hasCensus()
              ? ProfileSums.census(described.profile(), request.getCensus())
              : ProfileSums.spreads(described.profile(), request.getSpreads()));
    } else if (answer instanceof Answer.Scored scored && request.getAssess().getHistogram()) {
      vector =
          ScoreSums.histogram(
              request.getAssess().getValidation()
                  ? scored.score().validation()
                  : scored.score().training());
    } else if (answer instanceof Answer.Scored scored) {
      Arrays.stream(ScoreSums.numbers(scored.score()))
          .forEach(number -> numbers.add(exact(number)));
    } else {
      MalformedException.require(
          request.getTotalRows() >= rows, "a SumRequest has fewer rows than this site");
      weight = (double) rows / (double) request.getTotalRows();
      if (request.hasTrain()) {
        return networkSummand(bytes, answer, weight);
      }
      Quantities values =
          answer instanceof Answer.Summands summands ? summands.values() : new Quantities();
      if (request.hasInformation()) {
        return new MaskedSummand(
            bytes, request, information(values, weight), vector, weight, noise.restart(random));
      }
      vector = vector(values);
      for (Quantity quantity : SumLayout.numbers(request, agreed.getHasObjective())) {
        numbers.add(exact(weight * values.number(quantity)));
      }
      if (request.getNorm()) {
        numbers.add(exact(weight * VectorMath.norm(vector)));
      }
    }
    return new MaskedSummand(bytes, request, numbers, vector, weight, noise.restart(random));
  }

  private MaskedSummand networkSummand(ByteString bytes, Answer answer, double weight) {
    List<@Nullable BigDecimal> numbers = new ArrayList<>();
    double[] vector;
    if (answer instanceof Answer.Learned learned) {
      UpdateMemory.Rounded rounded = updates.round(request, learned, weight);
      vector = rounded.integers();
      DoubleStream.concat(
              Arrays.stream(learned.figures().summands(weight)), Arrays.stream(rounded.norms()))
          .forEach(value -> numbers.add(exactOrZero(value)));
    } else {
      vector = new double[agreed.getDimension()];
      numbers.addAll(Collections.nCopies(NetworkFigures.COUNT + agreed.getTensorsCount(), null));
    }
    return new MaskedSummand(bytes, request, numbers, vector, 1, noise.restart(random));
  }

  private List<@Nullable BigDecimal> information(Quantities values, double weight) {
    if (!values.has(Quantity.INFORMATION)) {
      return Collections.nCopies(
          Derivatives.length(agreed.getDimension(), request.getInformation().getRobust()), null);
    }
    return Arrays.stream(values.vector(Quantity.INFORMATION))
        .map(value -> value * weight * Derivatives.MASKED_SCALE)
        .mapToObj(MaskedEncoder::exactOrZero)
        .toList();
  }

  /** The vector that the request asks for. One that the site cannot give counts as not finite. */
  private double[] vector(Quantities values) {
    int dimension = agreed.getDimension();
    Quantity wanted = SumLayout.vector(request);
    if (!values.has(wanted)) {
      MalformedException.require(
          wanted != Quantity.HESSIAN || dimension <= PackedHessian.MOST_ROWS,
          "the Hessian is too large to be asked for");
      double[] unknown =
          new double[wanted == Quantity.HESSIAN ? Triangles.length(dimension) : dimension];
      Arrays.fill(unknown, Double.NaN);
      return unknown;
    }
    if (wanted != Quantity.HESSIAN) {
      return values.vector(wanted);
    }
    double[] scaled = values.vector(wanted).clone();
    SumLayout.scale(
        scaled, request.getCurvature().getScales(), dimension, (entry, scale) -> entry / scale);
    return scaled;
  }

  /** A number that is too small for the usual range is sent as 0. */
  private static @Nullable BigDecimal exactOrZero(double number) {
    return exact(Math.abs(number) < LEAST_NUMBER ? 0 : number);
  }

  private static @Nullable BigDecimal exact(double number) {
    return Double.isFinite(number) ? new BigDecimal(number) : null;
  }
}
