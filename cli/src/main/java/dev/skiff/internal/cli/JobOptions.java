package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;
import static java.util.Objects.requireNonNullElse;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Methods;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.model.NetworkModel;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.plan.DataFlags;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/**
 * The flags that define a job. A flag that was not given is null, which {@link #given} relies on,
 * so the defaults are applied in {@link #toJob}.
 */
final class JobOptions {
  @Spec CommandSpec spec;

  @Option(
      names = "--model",
      paramLabel = "NAME",
      completionCandidates = ModelNames.class,
      description =
          "${COMPLETION-CANDIDATES}. The last is for the workers' own Operator or Network. Default: from the label.")
  @Nullable String model;

  @Option(
      names = "--hidden",
      paramLabel = "UNITS",
      split = ",",
      description = "For mlp: the units of each hidden layer, as in 128,64. Default: 128.")
  @Nullable List<Integer> hidden;

  @Option(
      names = "--task",
      paramLabel = "classes|number",
      description = "For mlp: what the label is. Default: from its values.")
  @Nullable String task;

  @Option(
      names = "--l2",
      paramLabel = "NUMBER",
      description = "The penalty (l2/2)|w|^2. Default: 1e-4.")
  @Nullable Double l2;

  @Option(
      names = "--label",
      paramLabel = "COLUMN",
      description =
          "The column to predict; without a header they are c1, c2, ... Default: the last.")
  @Nullable String label;

  @Option(
      names = "--positive",
      paramLabel = "LABEL",
      split = ",",
      description = "The labels of the positive class. Default: the greater of two.")
  @Nullable List<String> positive;

  @Option(
      names = "--columns",
      paramLabel = "COLUMN",
      split = ",",
      description = "The only columns to use as features. Default: all.")
  @Nullable List<String> columns;

  @Option(
      names = "--ignore",
      paramLabel = "COLUMN",
      split = ",",
      description = "Columns to leave out.")
  @Nullable List<String> ignore;

  @Option(
      names = "--categorical",
      paramLabel = "COLUMN",
      split = ",",
      description = "Columns to take as categories, whatever they hold.")
  @Nullable List<String> categorical;

  @Option(
      names = "--standardize",
      arity = "1",
      paramLabel = "true|false",
      description = "Scale numeric columns. Default: true for tables, false for LIBSVM.")
  @Nullable Boolean standardize;

  @Option(
      names = "--holdout",
      paramLabel = "FRACTION",
      description =
          "Keep this share of each site's rows out of training, and score the model on it.")
  @Nullable Double holdout;

  @Option(
      names = "--level",
      paramLabel = "NUMBER",
      description = "The difficulty of the bilinear problem. Default: 1e2.")
  @Nullable String level;

  @Option(
      names = "--method",
      paramLabel = "NAME",
      completionCandidates = MethodNames.class,
      description = "${COMPLETION-CANDIDATES}. Default: auto.")
  @Nullable String method;

  @Mixin StudyOptions study = new StudyOptions();
  @Mixin MethodOptions methodOptions;

  @Option(
      names = "--tolerance",
      paramLabel = "NUMBER",
      description = "Stop when |F(z)| is this share of |F(0)|. Default: 1e-6.")
  @Nullable Double tolerance;

  @Option(
      names = "--max-rounds",
      paramLabel = "N",
      description = "Stop after so many. Default: 1000000.")
  @Nullable Long maxRounds;

  @Option(
      names = "--seed",
      paramLabel = "N",
      description = "The seed of all randomness. Default: 1.")
  @Nullable Long seed;

  @Option(
      names = "--min-workers",
      paramLabel = "N",
      description = "Go on without missing workers while so many remain. Default: all are needed.")
  @Nullable Integer minWorkers;

  @Option(
      names = "--patience",
      paramLabel = "DURATION",
      description =
          "How long to wait for a worker's answer, as in 30s or 2h. Default: 5m, or 7d for the one-exchange methods.")
  @Nullable Duration patience;

  /** Whether any of these flags was given. */
  boolean given() {
    // The method's flags are read first, so that a bad --topology file is the first error.
    return !methodOptions.byName().isEmpty()
        || spec.options().stream().anyMatch(option -> option.getValue() != null);
  }

  /** The job, not yet checked. */
  JobSpec toJob(int workers) {
    return toJob(
        workers, requireNonNullElse(method, JobSpec.DEFAULT_METHOD), methodOptions.byName(), level);
  }

  /** The job with these in place of the flags that {@code compare} varies. */
  JobSpec toJob(
      int workers, String oneMethod, Map<String, String> flags, @Nullable String oneLevel) {
    check(minWorkers == null || minWorkers >= 1, "--min-workers must be at least 1");
    check(patience == null || !patience.isZero(), "--patience must be above 0");
    return new JobSpec(
        data(oneLevel),
        oneMethod,
        flags,
        requireNonNullElse(tolerance, JobSpec.DEFAULT_TOLERANCE),
        requireNonNullElse(maxRounds, JobSpec.DEFAULT_MAX_ROUNDS),
        workers,
        requireNonNullElse(minWorkers, 0),
        patience == null ? 0 : patience.toMillis());
  }

  private DataFlags data(@Nullable String oneLevel) {
    ModelType type = model == null ? null : ModelType.named(model);
    check(
        oneLevel == null || type == OperatorModel.BILINEAR,
        "--level belongs to --model bilinear; leave it out");
    check(
        hidden == null || type instanceof NetworkModel,
        "--hidden goes with --model " + NetworkModel.MLP.flag() + "; add that, or leave it out");
    return study
        .addTo(DataFlags.of(type))
        .with(DataFlags.L2, l2 == null && study.infers() ? Double.valueOf(0) : l2)
        .with(DataFlags.HIDDEN, hidden)
        .with(DataFlags.TASK, task)
        .with(DataFlags.LABEL, label)
        .with(DataFlags.POSITIVE, positive)
        .with(DataFlags.COLUMNS, columns)
        .with(DataFlags.IGNORE, ignore)
        .with(DataFlags.CATEGORICAL, categorical)
        .with(DataFlags.STANDARDIZE, standardize)
        .with(DataFlags.HOLDOUT, holdout)
        .with(DataFlags.LEVEL, oneLevel == null ? null : parseLevel(oneLevel))
        .with(DataFlags.SEED, seed);
  }

  private static double parseLevel(String text) {
    try {
      return Double.parseDouble(text);
    } catch (NumberFormatException e) {
      throw new BadInputException("--level must be a number, not '" + text + "'");
    }
  }

  /** The values of {@code --model}, for the help. */
  static final class ModelNames implements Iterable<String> {
    @Override
    public Iterator<String> iterator() {
      return Models.flags().iterator();
    }
  }

  /** The values of {@code --method}, for the help. */
  static final class MethodNames implements Iterable<String> {
    @Override
    public Iterator<String> iterator() {
      return Methods.names().iterator();
    }
  }
}
