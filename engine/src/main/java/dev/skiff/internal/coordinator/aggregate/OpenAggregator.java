package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.compress.Grid;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.random.SeededStream;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.v1.Batch;
import dev.skiff.v1.Codec;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Sampling;
import dev.skiff.v1.Step;
import dev.skiff.v1.Upload;
import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.IntToDoubleFunction;
import org.jspecify.annotations.Nullable;

/** The aggregator that reads each site's upload, and adds the uploads in order of name. */
public final class OpenAggregator implements Aggregator {
  /** What the user is told when a site's share of a batch is a single row. */
  public static final String ONE_ROW_BATCH =
      "the gradient of a batch of one row shows that row to the coordinator; use a larger --batch";

  /** Sites with like data round alike, so their errors are not trusted to cancel beyond this. */
  private static final double MOST_AVERAGING = 4;

  private final Cohort cohort;
  private final TrainingPlan plan;
  private final OpenDecoder decoder;
  private final Consumer<String> notes;

  /** The consumer takes remarks for the user. */
  public OpenAggregator(Cohort cohort, TrainingPlan plan, Consumer<String> notes) {
    this.cohort = cohort;
    this.notes = notes;
    this.plan = plan;
    decoder = new OpenDecoder(cohort, plan);
  }

  @Override
  public Round sum(Query query, Continuation next) {
    Instruction asked = query.error > 0 ? withSpacing(query) : query.instruction;
    if (asked.getSampling().hasBatch()) {
      return sumBatch(query, next);
    }
    if (asked.getEpoch().getUplink().getKind() == Codec.Kind.KIND_GRID) {
      Instruction predicting =
          asked.toBuilder().setEpoch(asked.getEpoch().toBuilder().setPredicts(true)).build();
      return new OpenSum(query, member -> predicting, cohort::weight, next);
    }
    boolean ranked = asked.getEpoch().getUplink().getKind() == Codec.Kind.KIND_PERM_K;
    return new OpenSum(
        query, member -> ranked ? withRank(asked, member) : asked, cohort::weight, next);
  }

  @Override
  public Round sum(Statistic statistic, Continuation next) {
    return new OpenStatistic(cohort, statistic, plan, next);
  }

  @Override
  public Round sum(NoisyQuery query, Function<NoisyTotal, @Nullable Round> next) {
    return query.openRound(siteCount(), next);
  }

  private Instruction withSpacing(Query query) {
    double averaging = Math.min(MOST_AVERAGING, Math.sqrt(effectiveSiteCount()));
    Step.Builder step = query.instruction.getStep().toBuilder();
    return Instruction.newBuilder()
        .setStep(step.setSpacing(Grid.withError(query.error * averaging).spacing()))
        .build();
  }

  /** Perm-K deals the coordinates out among the sites, so each must know its place. */
  private Instruction withRank(Instruction asked, int member) {
    return asked.toBuilder()
        .setEpoch(asked.getEpoch().toBuilder().setRank(member).setMembers(cohort.size()))
        .build();
  }

  private Round sumBatch(Query query, Continuation next) {
    Batch batch = query.instruction.getSampling().getBatch();
    if (batch.getSize() >= cohort.totalRows()) {
      Instruction allRows = instruction(Batch.newBuilder().setPoint(batch.getPoint()));
      return new OpenSum(query, member -> allRows, cohort::weight, next);
    }
    int[] shares =
        cohort.deal(
            batch.getSize(),
            new SeededStream(batch.getSeed(), batch.getCounter(), "").nextDouble());
    if (Arrays.stream(shares).anyMatch(share -> share == 1)) {
      notes.accept(ONE_ROW_BATCH);
    }
    return new OpenSum(
        query,
        member ->
            shares[member] == 0 ? null : instruction(batch.toBuilder().setSize(shares[member])),
        member -> (double) shares[member] / batch.getSize(),
        next);
  }

  private static Instruction instruction(Batch.Builder batch) {
    return Instruction.newBuilder().setSampling(Sampling.newBuilder().setBatch(batch)).build();
  }

  @Override
  public int siteCount() {
    return cohort.size();
  }

  @Override
  public boolean boundsErrors() {
    return true;
  }

  @Override
  public long totalRows() {
    return cohort.totalRows();
  }

  @Override
  public double effectiveSiteCount() {
    double squares = 0;
    for (int member = 0; member < cohort.size(); member++) {
      squares += cohort.weight(member) * cohort.weight(member);
    }
    return 1 / squares;
  }

  @Override
  public long fingerprint() {
    long hash = 0;
    for (int member = 0; member < cohort.size(); member++) {
      hash = new SeededStream(hash, cohort.rows(member), cohort.names().get(member)).nextLong();
    }
    return hash;
  }

  @Override
  public Cohort cohort() {
    return cohort;
  }

  /** One query on its way to the sites, with the total of the answers so far. */
  private final class OpenSum implements Round {
    private final Query query;
    private final IntFunction<@Nullable Instruction> instructions;
    private final IntToDoubleFunction weights;
    private final Continuation next;
    private final Total total;

    OpenSum(
        Query query,
        IntFunction<@Nullable Instruction> instructions,
        IntToDoubleFunction weights,
        Continuation next) {
      this.query = query;
      this.instructions = instructions;
      this.weights = weights;
      this.next = next;
      total = decoder.begin(query.instruction);
    }

    @Override
    public @Nullable Instruction instruction(int member) {
      return instructions.apply(member);
    }

    @Override
    public void accept(int member, Upload upload) {
      decoder.add(total, query.instruction, member, weights.applyAsDouble(member), upload);
    }

    @Override
    public @Nullable Round finish() {
      decoder.end(total, query.instruction);
      return next.after(total);
    }

    @Override
    public boolean selfContained() {
      return query.selfContained();
    }

    @Override
    public boolean startsEpoch() {
      return query.instruction.hasEpoch();
    }
  }
}
