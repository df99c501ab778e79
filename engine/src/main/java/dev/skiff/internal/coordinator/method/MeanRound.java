package dev.skiff.internal.coordinator.method;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.protocol.Instruction;
import dev.skiff.internal.protocol.Reply;
import dev.skiff.internal.protocol.SamplingInstruction.Batch;
import dev.skiff.internal.protocol.SamplingReply;
import dev.skiff.internal.protocol.SamplingReply.BatchGradient;
import dev.skiff.internal.protocol.SamplingReply.Summand;
import dev.skiff.internal.random.SeededStream;
import java.util.function.IntFunction;
import java.util.function.IntToDoubleFunction;
import org.jspecify.annotations.Nullable;

/** Takes the weighted mean of the members' answers, or ends the run if one has diverged. */
public final class MeanRound implements Round {
  /** What a method does with the means, which are its own to keep. */
  @FunctionalInterface
  public interface Next {
    @Nullable Round after(double[] vector, double[] figures);
  }

  /** Who is asked what, and how much each answer counts. */
  private record Questions(
      IntFunction<@Nullable Instruction> instruction,
      IntToDoubleFunction weight,
      Class<? extends Summand> answer) {}

  private final MethodContext problem;
  private final Cohort cohort;
  private final Questions questions;
  private final String remedy;
  private final Next next;
  private final double[] mean;
  private final double[] upload;
  private double[] figures = new double[0];
  private @Nullable String diverged;

  private MeanRound(
      MethodContext problem, Cohort cohort, Questions questions, String remedy, Next next) {
    this.problem = problem;
    this.cohort = cohort;
    this.questions = questions;
    this.remedy = remedy;
    this.next = next;
    mean = new double[problem.dimension()];
    upload = new double[mean.length];
  }

  /** Asks all members the same, and weighs them by their rows. */
  public static Round ofAll(
      MethodContext problem,
      Cohort cohort,
      Instruction instruction,
      Class<? extends Summand> answer,
      String remedy,
      Next next) {
    Questions questions = new Questions(member -> instruction, cohort::weight, answer);
    return new MeanRound(problem, cohort, questions, remedy, next);
  }

  /** The gradient and loss of one batch at z, which the members share. */
  public static Round ofBatch(
      MethodContext problem,
      Cohort cohort,
      double[] z,
      int size,
      long counter,
      String remedy,
      Next next) {
    byte[] point = Float64.pack(z);
    long seed = problem.seed();
    if (size >= cohort.totalRows()) {
      return ofAll(problem, cohort, new Batch(point, 0, 0, 0), BatchGradient.class, remedy, next);
    }
    int[] shares = shares(cohort, size, new SeededStream(seed, counter, "").nextDouble());
    for (int share : shares) {
      if (share == 1) {
        problem.monitor().note(Preconditions.ROW_SHOWN);
      }
    }
    Questions questions =
        new Questions(
            member -> shares[member] == 0 ? null : new Batch(point, shares[member], seed, counter),
            member -> (double) shares[member] / size,
            BatchGradient.class);
    return new MeanRound(problem, cohort, questions, remedy, next);
  }

  /**
   * Deals a batch out by systematic sampling. Each share is size · pᵢ rounded up or down, and is
   * exactly that on average over a uniform offset, so even a site due half a row counts rightly.
   */
  public static int[] shares(Cohort cohort, int size, double offset) {
    int[] shares = new int[cohort.size()];
    long rows = 0;
    int dealt = 0;
    for (int member = 0; member < shares.length; member++) {
      rows += cohort.rows(member);
      int due =
          Math.min(size, (int) (size * ((double) rows / (double) cohort.totalRows()) + offset));
      shares[member] = due - dealt;
      dealt = due;
    }
    return shares;
  }

  @Override
  public @Nullable Instruction instruction(int member) {
    return questions.instruction.apply(member);
  }

  @Override
  public void accept(int member, Reply reply) {
    if (reply instanceof SamplingReply.Diverged) {
      diverged = diverged == null ? cohort.names().get(member) : diverged;
      return;
    }
    Summand summand = Round.expect(questions.answer, reply);
    double[] numbers = summand.figures();
    if (!Vectors.finite(numbers)) {
      throw new MalformedException("the loss is not finite");
    }
    Float64.unpack(summand.vector(), upload);
    if (figures.length == 0) {
      figures = new double[numbers.length];
    }
    double weight = questions.weight.applyAsDouble(member);
    Vectors.add(mean, weight, upload);
    Vectors.add(figures, weight, numbers);
  }

  @Override
  public @Nullable Round finish() {
    if (diverged == null) {
      return next.after(mean, figures);
    }
    problem.monitor().stop(RunStatus.DIVERGED, "worker " + diverged + " overflowed; " + remedy);
    return null;
  }

  @Override
  public boolean selfContained() {
    return true;
  }
}
