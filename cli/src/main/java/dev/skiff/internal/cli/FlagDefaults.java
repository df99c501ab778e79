package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.store.DurableFiles;
import java.io.IOException;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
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
  /** A file of flags is tiny, so anything larger is the wrong file and is not read. */
  private static final long LARGEST_FILE_BYTES = 1 << 20;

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
    List<String> lines;
    try {
      check(
          Files.size(file) <= LARGEST_FILE_BYTES,
          file + " is over 1 MB, too large for a file of flags");
      lines = Files.readAllLines(file);
    } catch (CharacterCodingException e) {
      throw new BadInputException(file + " is not UTF-8 text; save it as UTF-8");
    } catch (IOException e) {
      throw new BadInputException("cannot read " + file + ": " + DurableFiles.why(e));
    }
    Map<String, String> values = new HashMap<>();
    for (int i = 0; i < lines.size(); i++) {
      String line = lines.get(i).replace("\uFEFF", "").strip();
      if (line.isEmpty() || line.startsWith("#")) {
        continue;
      }
      String place = file + " line " + (i + 1) + ": ";
      String[] parts = line.split("\\s*=\\s*", 2);
      String name = parts[0].replaceFirst("^--", "");
      check(parts.length == 2, place + "write it as name = value");
      check(isFlag(root, "--" + name), place + "no command has the flag --" + name);
      check(!values.containsKey(name), place + name + " is set twice");
      values.put(name, parts[1].replaceFirst("^\"(.*)\"$", "$1"));
    }
    return values;
  }

  private static boolean isFlag(CommandSpec command, String name) {
    return command.optionsMap().containsKey(name)
        || command.subcommands().values().stream()
            .anyMatch(sub -> isFlag(sub.getCommandSpec(), name));
  }
}
