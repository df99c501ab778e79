package dev.skiff.internal.site;

import static com.google.protobuf.UnsafeByteOperations.unsafeWrap;
import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.gate.Answer;
import dev.skiff.internal.gate.AnswerEncoder;
import dev.skiff.internal.gate.KeyExchange;
import dev.skiff.internal.gate.Request;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.mask.MaskedSummand;
import dev.skiff.internal.mask.PairMasks;
import dev.skiff.internal.mask.Primitives;
import dev.skiff.internal.mask.PrivateNoise;
import dev.skiff.internal.protocol.MaskedQuantities;
import dev.skiff.internal.protocol.NetworkFigures;
import dev.skiff.internal.protocol.Outlines;
import dev.skiff.internal.protocol.Quantities;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.internal.protocol.ShapeMessages;
import dev.skiff.internal.released.MaskedVerbs;
import dev.skiff.internal.released.OpenVerbs;
import dev.skiff.internal.statistic.Layout;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.Sums;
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
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;
import org.jspecify.annotations.Nullable;

/** Lets nothing that measures a site's rows leave except as part of a masked sum. */
final class MaskedEncoder implements AnswerEncoder {
  private static final double[] NO_VECTOR = {};

  private final KeyExchange keys;
  private final Map<String, Class<? extends Statistic>> statistics;
  private final Supplier<double[]> point;
  private final PrivateNoise noise;

  private Describe describe = Describe.getDefaultInstance();
  private SumRequest request = SumRequest.getDefaultInstance();

  private Plan agreed = Plan.getDefaultInstance();
  private long rows;
  private int tableColumns;

  /**
   * Whether this site has said in this job that its numbers do not fit the usual range. It then
   * goes on saying so, or the count of such flags would serve a search for the size of its figures.
   */
  private boolean leftUsualRange;

  private final UpdateMemory updates = new UpdateMemory();

  /**
   * A digest of the requests that have made the site's state: the Trains since the last Begin, or
   * the changes of a forest.
   */
  private ByteString history = ByteString.EMPTY;

  /** The supplier gives the site's copy of z. */
  MaskedEncoder(
      KeyExchange keys,
      Map<String, Class<? extends Statistic>> statistics,
      PrivateNoise noise,
      Supplier<double[]> point) {
    this.point = point;
    this.keys = keys;
    this.statistics = statistics;
    this.noise = noise;
  }

  @Override
  public Request read(Instruction received) {
    Instruction.Builder asked = Instruction.newBuilder();
    if (received.getSecure().hasBegin()) {
      Secure.Begin begin = received.getSecure().getBegin();
      // The site keeps the rows that the first options chose, so the masks must depend on those.
      MalformedException.require(
          !describe.hasOptions() || describe.getOptions().equals(begin.getOptions()),
          "a job's options have changed");
      describe =
          Describe.newBuilder().setJob(begin.getJob()).setOptions(begin.getOptions()).build();
      return new Request(asked.setDescribe(describe).build(), null, null);
    }
    if (!received.hasMasked()) {
      return new Request(received, null, null);
    }
    var unused = keys.masks();
    try {
      request = SumRequest.parseFrom(received.getMasked());
    } catch (InvalidProtocolBufferException e) {
      throw new MalformedException("a SumRequest cannot be read");
    }

    if (request.hasTrain()) {
      updates.follow(request.getTrain());
      remember(received, request.getTrain().hasBegin());
    }
    Instruction ordinary =
        (switch (request.getVerbCase()) {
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
              case STATISTIC -> asked.setStatistic(request.getStatistic());
              case NOISY_SUM -> asked.setNoisySum(request.getNoisySum());
              case CENSUS, SPREADS -> asked.setDescribe(describe);
              case ASSESS ->
                  asked.setAssess(Assess.newBuilder().setPoint(request.getAssess().getPoint()));
              case VERB_NOT_SET ->
                  throw new MalformedException(
                      "this worker does not know that kind of SumRequest; upgrade it");
            })
            .build();
    Statistic released = MaskedVerbs.statistic(request, tableColumns);
    Statistic statistic = released != null ? released : OpenVerbs.statistic(ordinary, statistics);
    if (usesState(statistic)) {
      remember(received, requireNonNull(statistic).state() == Statistic.SiteState.REPLACED);
    }
    return new Request(ordinary, statistic, request);
  }

  private static boolean usesState(@Nullable Statistic statistic) {
    return statistic != null && statistic.state() != Statistic.SiteState.UNUSED;
  }

  private void remember(Instruction received, boolean replacesState) {
    ByteString earlier = replacesState ? ByteString.EMPTY : history;
    history = unsafeWrap(Primitives.sha256(earlier.concat(received.getMasked()).toByteArray()));
  }

  @Override
  public long pooledRows() {
    return request.getTotalRows();
  }

  @Override
  public Upload.Builder encode(Instruction received, Answer answer) {
    if (received.hasMasked()) {
      MaskedSummand summand = summand(received.getMasked(), answer);
      leftUsualRange |= summand.misfit() && !request.hasTrain();
      boolean atOwnPoint =
          request.hasStep()
              || request.hasCurvature()
              || (answer instanceof Answer.Summed summed
                  && summed.statistic().disclosure().atOwnPoint());
      boolean onState =
          request.hasTrain()
              || (answer instanceof Answer.Summed summed && usesState(summed.statistic()));
      ByteString context =
          PairMasks.context(describe.getOptions(), agreed, atOwnPoint ? point.get() : NO_VECTOR)
              .concat(onState ? history : ByteString.EMPTY);
      return Upload.newBuilder()
          .setMasked(keys.masks().mask(summand, context, received.getMasked()));
    }
    if (answer instanceof Answer.Described described) {
      rows = described.profile().rows();
      if (described.profile() instanceof SiteProfile.Labelled own
          && own.format() != RowFormat.LIBSVM) {
        tableColumns = own.columns().size();
      }
      return Upload.newBuilder()
          .setSecured(Secured.newBuilder().setOutline(Outlines.of(described.profile())));
    }
    if (received.hasConfigure()) {
      agreed = received.getConfigure().getPlan();
    }
    return ((Answer.Individual) answer).upload();
  }

  private MaskedSummand summand(ByteString bytes, Answer answer) {
    if (answer instanceof Answer.Summed summed) {
      return statisticSummand(bytes, summed.sums());
    }
    if (request.hasNoisySum()) {
      double[] sums = Arrays.stream(((Answer.Noisy) answer).sums()).asDoubleStream().toArray();
      return new MaskedSummand(
          bytes, request, List.of(), /* needsFullRange= */ false, sums, 1, noise);
    }
    double weight = (double) rows / (double) request.getTotalRows();
    if (request.hasTrain()) {
      return networkSummand(bytes, answer, weight);
    }
    Quantities values =
        answer instanceof Answer.Summands summands ? summands.values() : new Quantities();

    double[] vector = vector(values);
    List<@Nullable BigDecimal> numbers = new ArrayList<>();
    for (Quantity quantity : MaskedQuantities.numbers(request, agreed.getHasObjective())) {
      numbers.add(exact(weight * values.number(quantity)));
    }
    if (request.getNorm()) {
      numbers.add(exact(weight * VectorMath.norm(vector)));
    }
    boolean needsFullRange =
        numbers.stream()
            .anyMatch(
                number -> leftUsualRange || (number != null && losesDigits(number.doubleValue())));
    return new MaskedSummand(bytes, request, numbers, needsFullRange, vector, weight, noise);
  }

  /**
   * The integers are the vector. Whole numbers always fit the usual range, and a coordinator may
   * ask for them there whatever has happened before.
   */
  private MaskedSummand statisticSummand(ByteString bytes, Sums sums) {
    double scale = MaskedVerbs.scale(request);
    boolean finite = sums.finite();
    List<@Nullable BigDecimal> numbers = new ArrayList<>();
    boolean needsFullRange = false;
    for (Layout.SumField field : sums.layout().numbers().fields()) {
      double[] values = sums.field(field.name());
      for (int i = 0; i < values.length; i++) {
        numbers.add(finite && scale == 1 ? sums.exact(field.name(), i) : exact(scale * values[i]));
        needsFullRange |=
            field.kind().needsDigits(i) && (leftUsualRange || losesDigits(scale * values[i]));
      }
    }
    double[] integers =
        MaskedQuantities.grouped(sums.values(sums.layout().integers()), request.getCountGroup());
    return new MaskedSummand(bytes, request, numbers, needsFullRange, integers, 1, noise);
  }

  private MaskedSummand networkSummand(ByteString bytes, Answer answer, double weight) {
    List<@Nullable BigDecimal> numbers = new ArrayList<>();
    double[] vector;
    if (answer instanceof Answer.Learned learned) {
      UpdateMemory.Rounded rounded = updates.round(request, learned, weight);
      vector = rounded.integers();
      DoubleStream.concat(
              Arrays.stream(learned.figures().summands(weight, learned.tensors())),
              Arrays.stream(rounded.norms()))
          .forEach(value -> numbers.add(exact(losesDigits(value) ? 0 : value)));
    } else {
      vector = new double[agreed.getDimension()];
      List<Tensor> tensors = ShapeMessages.fromProto(agreed.getTensorsList(), vector.length);
      numbers.addAll(Collections.nCopies(NetworkFigures.count(tensors) + tensors.size(), null));
    }
    return new MaskedSummand(
        bytes, request, numbers, /* needsFullRange= */ false, vector, 1, noise);
  }

  /** The vector that the request asks for. One that the site cannot give counts as not finite. */
  private double[] vector(Quantities values) {
    int dimension = agreed.getDimension();
    Quantity wanted = MaskedQuantities.vector(request);
    if (wanted != Quantity.HESSIAN) {
      return values.has(wanted) ? values.vector(wanted) : unknown(dimension);
    }
    MalformedException.require(
        dimension <= PackedHessian.MOST_ROWS, "the Hessian is too large to be asked for");
    // Bad scales must fail alike whether or not the site withholds its matrix.
    double[] scaled =
        values.has(wanted) ? values.vector(wanted).clone() : unknown(Triangles.length(dimension));
    MaskedQuantities.scale(
        scaled, request.getCurvature(), dimension, (entry, scale) -> entry / scale);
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

  private static @Nullable BigDecimal exact(double number) {
    return Double.isFinite(number) ? new BigDecimal(number) : null;
  }
}
