package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.skiff.internal.coordinator.method.gossip.Topology;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Methods;
import dev.skiff.internal.data.Codebook;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.FlagType;
import dev.skiff.internal.plan.JobFlag;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.read.text.CodebookFile;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Spec;

/** The options of a command that takes a job, made from the table of {@link JobFlags}. */
final class JobOptions {
  private final Map<JobFlag<?>, OptionSpec> options = new LinkedHashMap<>();
  private final Map<JobFlag<?>, String> commandDefaults = new HashMap<>();

  /** The text of the topology file, which is read only once because the file may be a pipe. */
  private @Nullable String edgeList;

  /** The same for the codebook. */
  private @Nullable Codebook codebook;

  /** And for the model that is evaluated. */
  private @Nullable DataFlags evaluated;

  @Spec
  void addOptionsTo(CommandSpec command) {
    for (JobFlag<?> flag : JobFlags.all()) {
      options.put(flag, option(flag));
      command.addOption(options.get(flag));
    }
  }

  private static OptionSpec option(JobFlag<?> flag) {
    FlagType<?> type = flag.type;
    List<String> choices =
        flag.equals(JobFlags.MODEL)
            ? Models.flags()
            : flag.equals(JobFlags.METHOD) ? Methods.names() : List.of();
    OptionSpec.Builder option =
        OptionSpec.builder("--" + flag.name())
            .description((choices.isEmpty() ? "" : String.join(", ", choices) + ". ") + flag.help)
            .type(type.list() ? List.class : type.written())
            .auxiliaryTypes(type.written())
            .splitRegex(type.separator())
            .userObject(flag)
            .hidden(!flag.isTypedByName())
            .initialValue(null);
    if (type.equals(FlagType.LINES)) {
      // The help would show the pattern of a line's end.
      option.hideParamSyntax(true);
    }
    return (type.takesWord() ? option.arity("1").paramLabel(flag.label) : option).build();
  }

  /** The flag's value as it was written, with no words if it was not given. */
  List<String> words(JobFlag<?> flag) {
    Object given = requireNonNull(options.get(flag)).getValue();
    Object value = given == null ? commandDefaults.get(flag) : given;
    return value == null ? List.of() : FlagType.words(value);
  }

  /** The flag's one word, or null if it was not given. */
  @Nullable String word(JobFlag<?> flag) {
    return words(flag).isEmpty() ? null : words(flag).get(0);
  }

  /** Gives the flag this word, unless the user has given it another. */
  void byDefault(JobFlag<?> flag, String word) {
    commandDefaults.put(flag, word);
  }

  private <T> @Nullable T value(JobFlag<T> flag) {
    return words(flag).isEmpty() ? flag.defaultValue() : flag.parse(words(flag));
  }

  private List<JobFlag<?>> given(JobFlag.FlagReader reader) {
    return options.keySet().stream()
        .filter(flag -> flag.reader() == reader && !words(flag).isEmpty())
        .toList();
  }

  /** Whether any of these flags was given. */
  boolean given() {
    // The method's flags are read first, so that a bad --topology file is the first error.
    return !methodFlags().isEmpty()
        || !given(JobFlag.FlagReader.SITES).isEmpty()
        || !given(JobFlag.FlagReader.RUN).isEmpty();
  }

  /** The method's flags that were given, as text and by name. */
  Map<String, String> methodFlags() {
    Map<String, String> flags = new TreeMap<>();
    for (JobFlag<?> flag : given(JobFlag.FlagReader.METHOD)) {
      if (!Boolean.FALSE.equals(value(flag))) {
        flags.put(flag.name(), words(flag).get(0));
      }
    }
    String topology = word(JobFlags.TOPOLOGY);
    if (topology != null && !Topology.NAMES.containsAll(ComparedJobs.values(topology))) {
      if (edgeList == null) {
        edgeList = TopologyFile.read(topology);
      }
      flags.put(JobFlags.TOPOLOGY.name(), edgeList);
    }
    return flags;
  }

  /** The job, not yet checked. */
  JobSpec toJob(int workers) {
    return toJob(
        workers, requireNonNull(value(JobFlags.METHOD)), methodFlags(), word(JobFlags.LEVEL));
  }

  /** The job with these in place of the flags that {@code compare} varies. */
  JobSpec toJob(int workers, String method, Map<String, String> flags, @Nullable String level) {
    Integer minWorkers = value(JobFlags.MIN_WORKERS);
    Duration patience = value(JobFlags.PATIENCE);
    check(minWorkers == null || minWorkers >= 1, "--min-workers must be at least 1");
    check(patience == null || !patience.isZero(), "--patience must be above 0");
    return new JobSpec(
        data(level),
        method,
        flags,
        requireNonNull(value(JobFlags.TOLERANCE)),
        requireNonNullElse(value(JobFlags.MAX_ROUNDS), JobSpec.DEFAULT_MAX_ROUNDS),
        workers,
        requireNonNullElse(minWorkers, 0),
        patience == null ? 0 : patience.toMillis());
  }

  private DataFlags data(@Nullable String level) {
    if (word(JobFlags.EVALUATE) != null) {
      return evaluation();
    }
    ModelType model = value(JobFlags.MODEL);
    // A study has no penalty.
    DataFlags data =
        DataFlags.of(model)
            .with(
                JobFlags.L2, requireNonNull(value(JobFlags.INFERENCE)) ? Double.valueOf(0) : null);
    for (JobFlag<?> flag : given(JobFlag.FlagReader.SITES)) {
      // A flag that is given its default leaves no trace in the job, so only here can it be
      // refused.
      if (!Boolean.FALSE.equals(requireNonNull(options.get(flag)).getValue())) {
        flag.scope().require(flag, model);
      }
      data =
          data.parsing(
              flag, flag.equals(JobFlags.LEVEL) && level != null ? List.of(level) : content(flag));
    }
    return data;
  }

  /** A filter that is given narrows the model's own. */
  private DataFlags evaluation() {
    List<JobFlag<?>> given = given(JobFlag.FlagReader.SITES);
    given.forEach(EvaluatedModelFlags::require);
    evaluated =
        evaluated == null
            ? EvaluatedModelFlags.read(Path.of(words(JobFlags.EVALUATE).get(0)))
            : evaluated;
    String own = evaluated.find(JobFlags.WHERE);
    DataFlags data = evaluated;
    for (JobFlag<?> flag : given) {
      if (flag.equals(JobFlags.WHERE) && own != null) {
        data = data.with(JobFlags.WHERE, "(" + own + ") & (" + word(flag) + ")");
      } else if (!flag.equals(JobFlags.EVALUATE)) {
        data = data.parsing(flag, words(flag));
      }
    }
    return data;
  }

  /** The words of a flag's value, which for a codebook are in the file that it names. */
  private List<String> content(JobFlag<?> flag) {
    if (!flag.equals(JobFlags.CODEBOOK)) {
      return words(flag);
    }
    codebook = codebook == null ? CodebookFile.read(Path.of(words(flag).get(0))) : codebook;
    return codebook.words();
  }
}
