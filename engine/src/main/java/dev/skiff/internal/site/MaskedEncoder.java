package dev.skiff.internal.site;

import static com.google.protobuf.UnsafeByteOperations.unsafeWrap;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.linear.OrderedFactor;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.mask.MaskedSummand;
import dev.skiff.internal.mask.PairMasks;
import dev.skiff.internal.mask.Primitives;
import dev.skiff.internal.mask.PrivateNoise;
import dev.skiff.internal.oracle.SiteScore;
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
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Lets nothing that measures a site's rows leave except as part of a masked sum. */
final class MaskedEncoder implements AnswerEncoder {
  private static final double[] NO_VECTOR = {};

  final KeyExchange keys;
  private final Supplier<double[]> point;
  private final PrivateNoise noise;
  private final RequestLimit censuses = new RequestLimit("the census");
  private final RequestLimit spreadSums = new RequestLimit("the spreads");
  private Describe describe = Describe.getDefaultInstance();
  private SumRequest request = SumRequest.getDefaultInstance();

  private Plan agreed = Plan.getDefaultInstance();
  private long rows;

  /** The rows of all sites, as the job's first weighted sum gave them, or 0 before that. */
  private long totalRows;

  /**
   * Whether this site has said in this job that its numbers do not fit the usual range. It then
   * goes on saying so, or the count of such flags would serve a search for the size of its figures.
   */
  private boolean leftUsualRange;

  private final UpdateMemory updates = new UpdateMemory();

  /** A digest of the Trains since the last Begin, which decide all the state of a network. */
  private ByteString trainHistory = ByteString.EMPTY;

  /** The request that gave the pooled means, if this site has answered one in this job. */
  SumRequest.@Nullable Spreads spreads;

  /** The supplier gives the site's copy of z. */
  MaskedEncoder(
      String name, long job, SiteGuards guards, PrivateNoise noise, Supplier<double[]> point) {
    this.point = point;
    keys = new KeyExchange(name, job, guards);
    this.noise = noise;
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
    admitRequest();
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

  /** Judges the request by itself and by earlier ones, and never by the site's data. */
  private void admitRequest() {
    if (request.hasCensus()) {
      // One without columns has a single answer, and follows every fault.
      if (request.getCensus().hasColumns()) {
        censuses.admit(request.getCensus().toByteArray());
      }
    } else if (request.hasSpreads()) {
      spreadSums.admit(request.getSpreads().toByteArray());
    } else if (request.hasAssess()) {
      // On any other grid counts would be rounded, and each grid would show more of them.
      ProtocolRefusal.unless(
          request.getBits() == 0 || request.getSpacing() == Scale.atLeast(1),
          "a histogram's counts were asked for in other units than rows");
    } else {
      ProtocolRefusal.unless(
          request.getTotalRows() > 0 && (totalRows == 0 || totalRows == request.getTotalRows()),
          "the job's total of rows is missing or has changed");
      totalRows = request.getTotalRows();
    }
  }

  @Override
  public long pooledRows() {
    return totalRows;
  }

  @Override
  public Upload.Builder encode(Instruction received, Answer answer) {
    if (received.hasMasked()) {
      MaskedSummand summand = summand(received.getMasked(), answer);
      leftUsualRange |= summand.misfit() && !request.hasTrain();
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
    if (answer instanceof Answer.Described described) {
      List<BigDecimal> numbers =
          request.hasCensus()
              ? ProfileSums.census(described.profile(), request.getCensus())
              : ProfileSums.spreads(described.profile(), request.getSpreads());
      return summandOf(bytes, new ArrayList<>(numbers), NO_VECTOR, 1);
    }
    if (request.hasAssess()) {
      return scoreSummand(bytes, answer);
    }
    double weight = (double) rows / (double) totalRows;
    if (request.hasTrain()) {
      return networkSummand(bytes, answer, weight);
    }
    Quantities values =
        answer instanceof Answer.Summands summands ? summands.values() : new Quantities();
    if (request.hasInformation()) {
      return informationSummand(bytes, values, weight);
    }
    double[] vector = vector(values);
    List<@Nullable BigDecimal> numbers = new ArrayList<>();
    for (Quantity quantity : SumLayout.numbers(request, agreed.getHasObjective())) {
      numbers.add(exact(weight * values.number(quantity)));
    }
    if (request.getNorm()) {
      numbers.add(exact(weight * VectorMath.norm(vector)));
    }
    return summandOf(bytes, numbers, vector, weight);
  }

  /** A summand in which every number must keep its digits. */
  private MaskedSummand summandOf(
      ByteString bytes, List<@Nullable BigDecimal> numbers, double[] vector, double weight) {
    // A coordinator asks for these two in the usual range whatever has happened before.
    boolean alwaysFits =
        numbers.isEmpty() || (request.hasCensus() && !request.getCensus().hasColumns());
    boolean needsFullRange =
        !alwaysFits
            && (leftUsualRange
                || numbers.stream()
                    .anyMatch(number -> number != null && losesDigits(number.doubleValue())));
    return new MaskedSummand(bytes, request, numbers, needsFullRange, vector, weight, noise);
  }

  /** Scores that are withheld count as not finite. */
  private MaskedSummand scoreSummand(ByteString bytes, Answer answer) {
    SiteScore score = answer instanceof Answer.Scored scored ? scored.score() : null;
    SumRequest.Assessment asked = request.getAssess();
    if (asked.getHistogram()) {
      double[] counts =
          score == null
              ? unknown(ScoreSums.HISTOGRAM_LENGTH)
              : ScoreSums.histogram(asked.getValidation() ? score.validation() : score.training());
      return summandOf(bytes, List.of(), counts, 1);
    }
    double[] numbers = score == null ? unknown(ScoreSums.NUMBERS) : ScoreSums.numbers(score);
    return summandOf(bytes, exact(numbers), NO_VECTOR, 1);
  }

  private MaskedSummand networkSummand(ByteString bytes, Answer answer, double weight) {
    List<@Nullable BigDecimal> numbers = new ArrayList<>();
    double[] vector;
    if (answer instanceof Answer.Learned learned) {
      UpdateMemory.Rounded rounded = updates.round(request, learned, weight);
      vector = rounded.integers();
      DoubleStream.concat(
              Arrays.stream(learned.figures().summands(weight)), Arrays.stream(rounded.norms()))
          .forEach(value -> numbers.add(exact(losesDigits(value) ? 0 : value)));
    } else {
      vector = new double[agreed.getDimension()];
      numbers.addAll(Collections.nCopies(NetworkFigures.COUNT + agreed.getTensorsCount(), null));
    }
    return new MaskedSummand(
        bytes, request, numbers, /* needsFullRange= */ false, vector, 1, noise);
  }

  /**
   * The gradient and the products of two columns are near 0 in any units, and need digits only in
   * proportion to the loss and the diagonals. So only those decide whether the usual range serves.
   */
  private MaskedSummand informationSummand(ByteString bytes, Quantities values, double weight) {
    int dimension = agreed.getDimension();
    double[] sums =
        values.has(Quantity.INFORMATION)
            ? Arrays.stream(values.vector(Quantity.INFORMATION))
                .map(value -> value * weight * Derivatives.MASKED_SCALE)
                .toArray()
            : unknown(Derivatives.length(dimension, request.getInformation().getRobust()));
    Derivatives parts = Derivatives.of(sums, dimension);
    boolean needsFullRange =
        leftUsualRange
            || losesDigits(parts.loss())
            || losesDigits(parts.constant())
            || diagonalLosesDigits(parts.hessian())
            || diagonalLosesDigits(parts.squares());
    return new MaskedSummand(bytes, request, exact(sums), needsFullRange, NO_VECTOR, 1, noise);
  }

  private boolean diagonalLosesDigits(double[] triangle) {
    return triangle.length > 0
        && IntStream.range(0, agreed.getDimension())
            .anyMatch(j -> losesDigits(OrderedFactor.diagonal(triangle, j)));
  }

  /** The vector that the request asks for. One that the site cannot give counts as not finite. */
  private double[] vector(Quantities values) {
    int dimension = agreed.getDimension();
    Quantity wanted = SumLayout.vector(request);
    if (wanted != Quantity.HESSIAN) {
      return values.has(wanted) ? values.vector(wanted) : unknown(dimension);
    }
    MalformedException.require(
        dimension <= PackedHessian.MOST_ROWS, "the Hessian is too large to be asked for");
    // Bad scales must fail alike whether or not the site withholds its matrix.
    double[] scaled =
        values.has(wanted) ? values.vector(wanted).clone() : unknown(Triangles.length(dimension));
    SumLayout.scale(
        scaled, request.getCurvature().getScales(), dimension, (entry, scale) -> entry / scale);
    return scaled;
  }

  private static double[] unknown(int length) {
    double[] values = new double[length];
    Arrays.fill(values, Double.NaN);
    return values;
  }

  /** Whether a number is too small for the usual range. */
  private static boolean losesDigits(double number) {
    return number != 0 && Math.abs(number) < MaskedSummand.LEAST_PRECISE;
  }

  private static List<@Nullable BigDecimal> exact(double[] values) {
    List<@Nullable BigDecimal> numbers = new ArrayList<>(values.length);
    Arrays.stream(values).forEach(value -> numbers.add(exact(value)));
    return numbers;
  }

  private static @Nullable BigDecimal exact(double number) {
    return Double.isFinite(number) ? new BigDecimal(number) : null;
  }
}
