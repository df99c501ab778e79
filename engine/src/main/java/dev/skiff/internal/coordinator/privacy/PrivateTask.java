package dev.skiff.internal.coordinator.privacy;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.FrameRound;
import dev.skiff.internal.coordinator.aggregate.NoisyQuery;
import dev.skiff.internal.coordinator.aggregate.NoisyTotal;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.task.RunProgress;
import dev.skiff.internal.coordinator.task.Task;
import dev.skiff.internal.coordinator.task.TaskContext;
import dev.skiff.internal.coordinator.task.TaskResult;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.privacy.Accounting;
import dev.skiff.internal.privacy.Frame;
import dev.skiff.internal.state.Fields;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import org.jspecify.annotations.Nullable;

/**
 * Runs a {@link PrivateAnalysis} within its job's cost. The sites charge for every answer, also for
 * one that a fault then loses. So after a fault the task asks them what the job has cost, and
 * shares the rest among the questions that are left. A fault adds noise, and never spends more.
 */
public final class PrivateTask implements Task {
  /** A dearer question is asked in equal pieces, so that a fault loses no more than this share. */
  private static final double MOST_SHARE = 0.125;

  /** Shares that differ by less than this are equal but for rounding. */
  private static final double SHARE_ROUNDING = 1e-9;

  /** The count of rows is wrong by more deviations less than once in 10²³ jobs. */
  private static final double COUNT_DEVIATIONS = 10;

  // The places in a saved answer, whose values follow them.
  private static final int COST = 0;
  private static final int DEVIATION = 1;
  private static final int VALUES = 2;

  private final TaskContext job;
  private final long jobCost;
  private final PrivateAnalysis analysis;
  private final List<double[]> answers = new ArrayList<>();

  private PrivateStep step;

  /** The pieces of the present question that have been answered, and their pooled total. */
  private int pieces;

  private @Nullable NoisyTotal pooled;
  private double shareLeft = 1;

  /** What the answers so far have cost, without and with those that were lost. */
  private long received;

  private long spent;
  private int colluders;

  /** False if the total has the whole noise of several sites. */
  private boolean sharesNoise = true;

  private Monitor.@Nullable Verdict failure;

  public PrivateTask(TaskContext job) {
    this.job = job;
    jobCost = Accounting.cost(job.flags());
    analysis = new PrivateAnalysis(job.flags(), job.plan());
    step = analysis.begin();
  }

  @Override
  public @Nullable Round start(Aggregator sites) {
    return next(sites, null);
  }

  /**
   * The next round, for sites that hold this frame, or null if it is not known that they hold any.
   */
  private @Nullable Round next(Aggregator sites, @Nullable Frame held) {
    if (failure != null || !(step instanceof PrivateStep.Question question)) {
      return null;
    }
    if (!question.frame().equals(held)) {
      return new FrameRound(
          question.frame(),
          (costAtSites, leastColluders) -> {
            spent = Math.max(spent, costAtSites);
            colluders = leastColluders;
            return next(sites, question.frame());
          });
    }
    double share = question.share() / pieceCount(question);
    long left = jobCost - spent;
    long cost =
        share > shareLeft - SHARE_ROUNDING ? left : (long) (share / shareLeft * (double) left);
    if (cost <= 0) {
      goOnWithoutAnswer(question);
      return next(sites, held);
    }
    sharesNoise = sites.sharingSites(colluders) > 1 || sites.siteCount() == 1;

    return sites.sum(
        new NoisyQuery(
            question.statistic(),
            length(question),
            cost,
            colluders,
            analysis.mostRows(COUNT_DEVIATIONS)),
        total -> {
          spent += cost;
          take(
              DoubleStream.concat(
                      DoubleStream.of((double) cost, total.deviation()),
                      Arrays.stream(total.values()))
                  .toArray());
          return next(sites, held);
        });
  }

  private int length(PrivateStep.Question question) {
    return question.statistic().length(question.frame().on(job.plan()));
  }

  /** The last question has two pieces at least, so that the loss of its last leaves an answer. */
  private int pieceCount(PrivateStep.Question question) {
    int least = analysis.shareLeft() < SHARE_ROUNDING ? 2 : 1;
    return Math.max(least, (int) Math.ceil(question.share() / MOST_SHARE));
  }

  private void take(double[] answer) {
    if (!(step instanceof PrivateStep.Question question)
        || answer.length != VALUES + length(question)) {
      throw new MalformedException("the saved answers do not fit the job");
    }
    answers.add(answer);
    received += (long) answer[COST];
    NoisyTotal total =
        new NoisyTotal(Arrays.copyOfRange(answer, VALUES, answer.length), answer[DEVIATION]);
    pooled = pooled == null ? total : pooled.pooledWith(total);
    shareLeft -= question.share() / pieceCount(question);
    if (++pieces == pieceCount(question)) {
      advance(question, pooled);
    }
  }

  private void advance(PrivateStep.Question question, NoisyTotal total) {
    pieces = 0;
    pooled = null;
    step = question.then().apply(total);
  }

  private void goOnWithoutAnswer(PrivateStep.Question question) {
    if (pooled == null) {
      failure =
          new Monitor.Verdict(
              RunStatus.FAILED,
              "faults have lost the answers that the job's epsilon paid for; mend the links, and start a new job");
    } else {
      advance(question, pooled);
    }
  }

  @Override
  public Monitor.@Nullable Verdict verdict() {
    return failure;
  }

  @Override
  public boolean paysForAnswers() {
    return true;
  }

  @Override
  public RunProgress progress() {
    double delta = job.flags().get(JobFlags.DP_DELTA);
    return new RunProgress(
        0,
        0,
        Double.NaN,
        Double.NaN,
        Double.NaN,
        0,
        0,
        Map.of(
            "privacy_job_epsilon_spent",
            Accounting.epsilon(spent, delta),
            "privacy_job_epsilon_left",
            Accounting.epsilon(jobCost - spent, delta)));
  }

  @Override
  public TaskResult result() {
    TaskResult found =
        step instanceof PrivateStep.Conclusion end ? end.result() : TaskResult.of(Map.of());
    List<String> all = new ArrayList<>();
    all.add(
        "the result is differentially private, with epsilon %s and delta %s, so its figures have noise"
            .formatted(
                Text.number(job.flags().get(JobFlags.DP_EPSILON), 6),
                Text.number(job.flags().get(JobFlags.DP_DELTA), 6)));
    if (!sharesNoise) {
      all.add(
          "each site added all the noise; sites share it only under --secure, with TLS, and if their policies let them");
    }
    if (spent > received) {
      all.add(
          "faults lost answers worth %s%% of the job's cost, so the others have more noise"
              .formatted(Text.number(100.0 * (double) (spent - received) / (double) jobCost, 2)));
    }
    all.addAll(found.notes());
    return new TaskResult(
        found.figures(),
        found.exhibits(),
        progress(),
        found.solution(),
        found.scores(),
        all,
        false);
  }

  /**
   * Loading replays the answers. So an analysis whose questions change must keep its old form for
   * the checkpoints that have it.
   */
  @Override
  public void persist(Fields fields) {
    spent = fields.integer("spent", spent);
    List<double[]> saved = fields.rows("answers", answers);
    if (fields.loading()) {
      saved.forEach(this::take);
    }
  }
}
