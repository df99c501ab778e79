package dev.skiff.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.certs.CertsCommand;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.plan.FlagPurpose;
import dev.skiff.internal.report.Version;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.function.Function;
import java.util.logging.LogManager;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.IHelpSectionRenderer;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.UsageMessageSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.Spec;
import picocli.CommandLine.UnmatchedArgumentException;

/** The {@code skiff} command. Its subcommands write to its terminal and listen to its signals. */
@Command(
    name = "skiff",
    description =
        "Trains one model, or solves one min-max problem, on data that stays at its sites.",
    footer = {
      "",
      "Start with 'skiff demo'. 'skiff COMMAND --help' explains a command.",
      "Any flag can also come from the environment (--max-rounds as SKIFF_MAX_ROUNDS) or --config.",
      "Exit status: 0 done, 1 failed, 2 bad usage or input, 3 stopped short of the tolerance."
    })
public final class Main implements Callable<Integer> {
  private static final List<Class<?>> COMMANDS =
      List.of(
          DemoCommand.class,
          RunCommand.class,
          CoordinatorCommand.class,
          WorkerCommand.class,
          CheckCommand.class,
          ApproveCommand.class,
          CodebookCommand.class,
          LedgerCommand.class,
          CompareCommand.class,
          PredictCommand.class,
          EvaluateCommand.class,
          SubmitCommand.class,
          StatusCommand.class,
          CancelCommand.class,
          FetchCommand.class,
          CertsCommand.class,
          PythonWorkerCommand.class,
          InputsCommand.class);

  final Terminal terminal;
  final Signals signals = new Signals();

  @Spec private CommandSpec spec;

  @Option(names = "--version", versionHelp = true, description = "Show the version.")
  boolean version;

  @ListedUnder(FlagPurpose.RUNNING)
  @Option(
      names = "--config",
      paramLabel = "FILE",
      scope = ScopeType.INHERIT,
      description = "Read flags from a file of 'name = value' lines.")
  @Nullable Path config;

  @ListedUnder(FlagPurpose.RUNNING)
  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  private Main(Terminal terminal) {
    this.terminal = terminal;
  }

  public static void main(String[] args) {
    Main main = ofProcess();
    main.signals.exit(main.execute(System.getenv(), args));
  }

  /**
   * Runs a command that is not part of {@code skiff}, and that another program has launched. It
   * returns if the command succeeds, because such a program may take any exit for a failure.
   */
  public static void runUnder(String launcher, Class<?> command, String[] args) {
    Main main = ofProcess();
    CommandLine line = new CommandLine(main).setCommandName(launcher).addSubcommand(command);
    String name = command.getAnnotation(Command.class).name();
    int status =
        main.execute(
            line,
            System.getenv(),
            Stream.concat(Stream.of(name), Arrays.stream(args)).toArray(String[]::new));
    if (status != ExitStatus.DONE) {
      main.signals.exit(status);
    }
    main.signals.ended(status);
  }

  /** A command line on this process's own streams and signals. */
  private static Main ofProcess() {
    if (System.getProperty("java.util.logging.config.file") == null) {
      // Skiff reports what matters in its own words; libraries would add stack traces.
      LogManager.getLogManager().reset();
    }
    // Without these limits, in seconds, a stalled scraper would hold a server thread for ever.
    System.setProperty("sun.net.httpserver.maxReqTime", "10");
    System.setProperty("sun.net.httpserver.maxRspTime", "30");
    // Netty would load the flight recorder at every start, only to register its events.
    System.setProperty("io.grpc.netty.shaded.io.netty.jfr.enabled", "false");
    Terminal terminal =
        new Terminal(
            writer(FileDescriptor.out),
            writer(FileDescriptor.err),
            Boolean.getBoolean("skiff.terminal"));
    Main main = new Main(terminal);
    main.signals.install();
    if (PythonHost.present()) {
      PythonHost.exitWithIt();
    }
    return main;
  }

  /**
   * Runs a command in this JVM, with no environment and no signals, and returns its exit status.
   */
  public static int run(PrintWriter out, PrintWriter err, String... args) {
    return run(Map.of(), out, err, args);
  }

  static int run(
      Map<String, String> environment, PrintWriter out, PrintWriter err, String... args) {
    return new Main(new Terminal(out, err, false)).execute(environment, args);
  }

  private static PrintWriter writer(FileDescriptor stream) {
    return new PrintWriter(new FileOutputStream(stream), false, UTF_8);
  }

  private int execute(Map<String, String> environment, String[] args) {
    CommandLine line = new CommandLine(this);
    commandsFor(environment, args).forEach(line::addSubcommand);
    return execute(line, environment, args);
  }

  private int execute(CommandLine line, Map<String, String> environment, String[] args) {
    Map<String, IHelpSectionRenderer> sections = new HashMap<>(line.getHelpSectionMap());
    sections.put(UsageMessageSpec.SECTION_KEY_OPTION_LIST, new GroupedOptions());
    line.setOut(terminal.out)
        .setHelpSectionMap(sections)
        .setErr(terminal.err)
        .setExpandAtFiles(false)
        .setUsageHelpWidth(100)
        .setUsageHelpLongOptionsMaxWidth(28)
        .setDefaultValueProvider(new FlagDefaults(environment, () -> config))
        .registerConverter(Address.class, converter(Address::parse))
        .registerConverter(Duration.class, converter(Durations::parse))
        .setParameterExceptionHandler((e, unused) -> reportUsageError(e))
        .setExecutionExceptionHandler((e, unused, parsed) -> reportFailure(e));
    line.getCommandSpec().version("skiff " + Version.get());
    try {
      int status = line.execute(args);
      // A PrintWriter hides a failed write, such as one to a full disk.
      return terminal.out.checkError()
          ? reportFailure(
              new SkiffException(
                  "cannot write to standard output, so it is incomplete; check the disk or the pipe"))
          : status;
    } catch (OutOfMemoryError e) {
      return reportFailure(new SkiffException("out of memory; raise -Xmx in SKIFF_JAVA_OPTS"));
    } finally {
      terminal.close();
    }
  }

  /**
   * Reading a command's flags by reflection is slow, so only the one that is named is read. The
   * help and a file of settings need them all.
   */
  private static List<Class<?>> commandsFor(Map<String, String> environment, String[] args) {
    boolean configured =
        environment.containsKey("SKIFF_CONFIG")
            || Arrays.stream(args).anyMatch(arg -> arg.startsWith("--config"));
    List<Class<?>> named =
        COMMANDS.stream()
            .filter(
                command ->
                    args.length > 0 && command.getAnnotation(Command.class).name().equals(args[0]))
            .toList();
    return configured || named.isEmpty() ? COMMANDS : named;
  }

  static <T> CommandLine.ITypeConverter<T> converter(Function<String, T> parser) {
    return text -> {
      try {
        return parser.apply(text);
      } catch (BadInputException e) {
        throw new CommandLine.TypeConversionException(e.getMessage());
      }
    };
  }

  private int reportUsageError(ParameterException e) {
    if (e.getCause() instanceof BadInputException cause) {
      return reportFailure(cause);
    }
    String hint = e instanceof UnmatchedArgumentException unmatched ? hint(unmatched) : "";
    String command = e.getCommandLine().getCommandSpec().qualifiedName();
    terminal.log("skiff: " + e.getMessage() + hint + " (see " + command + " --help)");
    return ExitStatus.BAD_INPUT;
  }

  /** Of picocli's many suggestions, picks the one that shares the longest start with the typo. */
  private static String hint(UnmatchedArgumentException e) {
    char[] typed = e.getUnmatched().isEmpty() ? new char[0] : e.getUnmatched().get(0).toCharArray();
    return e.getSuggestions().stream()
        .max(Comparator.comparingInt(name -> Arrays.mismatch(typed, name.toCharArray())))
        .map(name -> "; did you mean " + name + "?")
        .orElse("");
  }

  private int reportFailure(Exception e) {
    if (e instanceof SkiffException) {
      ("skiff: " + e.getMessage()).lines().forEach(terminal::log);
    } else {
      StackTraceElement[] trace = e.getStackTrace();
      terminal.log(
          Text.oneLine("skiff: a bug: " + e + (trace.length > 0 ? " at " + trace[0] : "")));
    }
    return e instanceof BadInputException ? ExitStatus.BAD_INPUT : ExitStatus.FAILED;
  }

  @Override
  public Integer call() {
    spec.commandLine().usage(terminal.err);
    return ExitStatus.BAD_INPUT;
  }
}
