package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.SettingsFile;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.IDefaultValueProvider;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;

/** The values of flags that are not on the command line: from the environment, or else a file. */
final class FlagDefaults implements IDefaultValueProvider {

  private final Map<String, String> environment;
  private final Supplier<@Nullable Path> configFlag;
  private @Nullable Path loaded;
  private Map<String, String> values = Map.of();

  /** The supplier gives {@code --config}, once the command line has been read. */
  FlagDefaults(Map<String, String> environment, Supplier<@Nullable Path> configFlag) {
    this.environment = environment;
    this.configFlag = configFlag;
  }

  @Override
  public @Nullable String defaultValue(ArgSpec argument) {
    if (!(argument instanceof OptionSpec option)
        || option.inherited()
        || option.usageHelp()
        || option.versionHelp()
        || option.command().parent() == null) {
      return null;
    }
    String name = option.longestName().substring(2);
    String variable = environment.get("SKIFF_" + name.replace('-', '_').toUpperCase(Locale.ROOT));
    if (variable != null && !variable.isEmpty()) {
      return variable;
    }
    Path file = configFile();
    if (file != null && !file.equals(loaded)) {
      loaded = file;
      try {
        values = read(file, option.command().root());
      } catch (BadInputException e) {
        throw new ParameterException(option.command().commandLine(), e.getMessage(), e);
      }
    }
    return values.get(name);
  }

  private @Nullable Path configFile() {
    Path given = configFlag.get();
    String variable = environment.getOrDefault("SKIFF_CONFIG", "");
    return given != null || variable.isEmpty() ? given : Path.of(variable);
  }

  private static Map<String, String> read(Path file, CommandSpec root) {
    Map<String, String> values = new HashMap<>();
    try {
      for (SettingsFile.SettingLine line : SettingsFile.read(file)) {
        check(
            isFlag(root, "--" + line.name()),
            line.place() + "no command has the flag --" + line.name());
        values.put(line.name(), line.value());
      }
    } catch (IOException e) {
      throw new BadInputException("cannot read " + file + ": " + FileErrors.why(e));
    }
    return values;
  }

  private static boolean isFlag(CommandSpec command, String name) {
    return command.optionsMap().containsKey(name)
        || command.subcommands().values().stream()
            .anyMatch(sub -> isFlag(sub.getCommandSpec(), name));
  }
}
