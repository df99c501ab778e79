package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.method.gossip.Topology;
import dev.skiff.internal.coordinator.run.JobMessages;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.StudyMessages;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.plan.JobFlag;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.submission.Submissions;
import dev.skiff.v1.StudyFile;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.tomlj.Toml;
import org.tomlj.TomlArray;
import org.tomlj.TomlParseError;
import org.tomlj.TomlParseResult;
import org.tomlj.TomlPosition;
import org.tomlj.TomlTable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Reads a study file. Its keys are the command line's flags, and go through the same parser. */
final class StudyReader {
  private static final String TITLE = "title";
  private static final String SITES = "sites";
  private static final String ANALYSIS = "analysis";
  private static final String NAME = "name";

  /** A command that has nothing but job flags. */
  @Command(name = "analysis")
  static final class AnalysisFlags {
    @Mixin JobOptions job;
  }

  private final Path file;
  private final String text;
  private final TomlParseResult toml;

  private StudyReader(Path file) {
    this.file = file;
    text = text(file);
    try {
      toml = Toml.parse(text);
    } catch (StackOverflowError e) {
      throw new BadInputException(file + " nests its values too deeply to be a study");
    }
  }

  /** The checked study; a {@link BadInputException} gives the line and the cause of any error. */
  static StudyFile read(Path file) {
    return new StudyReader(file).study();
  }

  /** The same file is the same study, whichever system's editor has saved it. */
  private static String text(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(Submissions.LONGEST_STUDY + 1);
      check(
          bytes.length <= Submissions.LONGEST_STUDY,
          file
              + " has more than "
              + Submissions.LONGEST_STUDY
              + " bytes, which is the limit for a study");
      return UTF_8
          .newDecoder()
          .decode(ByteBuffer.wrap(bytes))
          .toString()
          .replaceFirst("^\uFEFF", "")
          .replace("\r\n", "\n");
    } catch (CharacterCodingException e) {
      throw new BadInputException(file + " is not UTF-8 text; save it as that");
    } catch (IOException e) {
      throw new BadInputException("cannot read the study " + file + ": " + FileErrors.why(e));
    }
  }

  private BadInputException fault(@Nullable TomlPosition place, String cause) {
    return new BadInputException(
        file + (place == null ? "" : ", line " + place.line()) + ": " + cause);
  }

  private static @Nullable TomlPosition place(TomlTable table, String key) {
    return table.inputPositionOf(List.of(key));
  }

  private StudyFile study() {
    if (toml.hasErrors()) {
      TomlParseError first = toml.errors().get(0);
      throw fault(first.position(), "this is not TOML: " + first.getMessage() + remedy(first));
    }
    Map<JobFlag<?>, List<String>> shared = flags(toml, List.of(TITLE, SITES, ANALYSIS));
    if (!(toml.get(TITLE) instanceof String title)) {
      throw fault(
          place(toml, TITLE), "a study needs a title, as in title = \"Aspirin after stroke\"");
    }
    List<String> sites = sites();
    StudyFile.Builder study = StudyFile.newBuilder().setTitle(title).setText(text);
    if (!(toml.get(ANALYSIS) instanceof TomlArray analyses)
        || !analyses.toList().stream().allMatch(TomlTable.class::isInstance)) {
      throw fault(
          place(toml, ANALYSIS),
          "each analysis of a study begins with the line [[analysis]], and it needs one or more");
    }
    for (int i = 0; i < analyses.size(); i++) {
      study.addAnalyses(analysis(analyses.getTable(i), analyses.inputPositionOf(i), shared, sites));
    }
    try {
      var unused = StudyMessages.jobs(study.build());
    } catch (BadInputException e) {
      throw fault(null, String.valueOf(e.getMessage()));
    }
    return study.build();
  }

  /** How to mend the line of a syntax error, if it has one of the usual mistakes. */
  private String remedy(TomlParseError error) {
    String line = text.lines().skip(error.position().line() - 1L).findFirst().orElse("").strip();
    if (line.matches("\\[\\s*analysis\\s*].*")) {
      return "; begin each analysis with [[analysis]]";
    }
    if (String.valueOf(error.getMessage()).contains("previously defined")) {
      return "; give a key once, with a list for several values, and begin each analysis with [[analysis]]";
    }
    if (line.matches("[\\w-]+\\s*(:|<-).*")) {
      return "; write key = value";
    }
    String value = line.replaceFirst("^[\\w-]+\\s*=\\s*", "");
    if (value.equals(line)) {
      return "";
    }
    if (value.matches("(?i)(true|false)\\s*(#.*)?")) {
      return "; write true or false in lower case";
    }
    if (value.startsWith("c(")) {
      return "; write a list as [\"age\", \"sex\"]";
    }
    if (value.matches(".*[\u2018\u2019\u201c\u201d].*")) {
      return "; use straight quotes in place of curly ones";
    }
    if (value.matches("\\[?\\s*\"[^\"]*\"[^\\s,\\]].*\".*")) {
      return "; put text that has double quotes in single ones, as in 'arm == \"drug\"'";
    }
    return value.matches("\\[?\\s*[^\\s\"'\\[].*") ? "; put text in quotes" : "";
  }

  private List<String> sites() {
    List<Object> names = toml.get(SITES) instanceof TomlArray array ? array.toList() : List.of();
    if (names.isEmpty()
        || Set.copyOf(names).size() < names.size()
        || !names.stream()
            .allMatch(
                site ->
                    site instanceof String name
                        && Text.isName(name)
                        && !name.contains(",")
                        && name.equals(name.strip()))) {
      throw fault(
          place(toml, SITES),
          "a study needs its workers' names, once each and with no commas, as in sites = [\"basel\", \"lyon\", \"oslo\"]");
    }
    return names.stream().map(String.class::cast).toList();
  }

  /**
   * An analysis's own key takes the place of the study's, but its derived columns come after the
   * study's.
   */
  private StudyFile.Part analysis(
      TomlTable table,
      TomlPosition start,
      Map<JobFlag<?>, List<String>> shared,
      List<String> sites) {
    Map<JobFlag<?>, List<String>> flags = new LinkedHashMap<>(shared);
    flags(table, List.of(NAME))
        .forEach(
            (flag, words) ->
                flags.merge(
                    flag,
                    words,
                    (first, own) ->
                        flag.equals(JobFlags.DERIVE)
                            ? Stream.concat(first.stream(), own.stream()).toList()
                            : own));
    if (!(table.get(NAME) instanceof String name)) {
      throw fault(start, "an analysis needs a name, as in name = \"baseline\"");
    }
    List<String> arguments = new ArrayList<>();
    flags.forEach((flag, words) -> words.forEach(word -> arguments.add(flag + "=" + word)));
    try {
      AnalysisFlags parsed = new AnalysisFlags();
      new CommandLine(parsed)
          .setExpandAtFiles(false)
          .registerConverter(Duration.class, Main.converter(Durations::parse))
          .parseArgs(arguments.toArray(String[]::new));
      JobSpec job = parsed.job.toJob(sites.size()).withSites(String.join(",", sites));
      job.check();
      return StudyFile.Part.newBuilder().setName(name).setJob(JobMessages.toProto(job)).build();
    } catch (BadInputException | CommandLine.ParameterException e) {
      throw fault(start, "in the analysis " + Spelling.quote(name) + ", " + e.getMessage());
    }
  }

  /** The words of each job flag in a table, which may also have these other keys. */
  private Map<JobFlag<?>, List<String>> flags(TomlTable table, List<String> others) {
    Map<JobFlag<?>, List<String>> flags = new LinkedHashMap<>();
    for (String key : table.keySet()) {
      if (!others.contains(key)) {
        JobFlag<?> flag = flag(table, key, others);
        flags.put(flag, words(table, flag));
      }
    }
    return flags;
  }

  private JobFlag<?> flag(TomlTable table, String key, List<String> others) {
    if (List.of(TITLE, SITES).contains(key)) {
      throw fault(
          place(table, key),
          key + " belongs to the whole study; move it above the first [[analysis]]");
    }
    if (key.equals(JobFlags.MIN_WORKERS.name()) || key.equals("workers")) {
      throw fault(
          place(table, key),
          "a study needs all its sites, so it takes no " + key + "; leave it out");
    }
    List<String> known =
        Stream.concat(others.stream(), JobFlags.all().stream().map(JobFlag::name)).toList();
    return JobFlags.all().stream()
        .filter(flag -> flag.name().equals(key))
        .findFirst()
        .orElseThrow(
            () ->
                fault(
                    place(table, key),
                    "there is no key "
                        + Spelling.quote(key)
                        + " here; "
                        + Spelling.nearest(key, known)
                            .map(near -> "the nearest is " + near)
                            .orElse("the keys are the job flags of skiff submit --help")));
  }

  private List<String> words(TomlTable table, JobFlag<?> flag) {
    Object given = requireNonNull(table.get(List.of(flag.name())));
    List<Object> values =
        given instanceof TomlArray array && flag.type.list() ? array.toList() : List.of(given);
    if (!values.stream()
        .allMatch(
            value ->
                value instanceof String || value instanceof Number || value instanceof Boolean)) {
      throw fault(
          place(table, flag.name()),
          flag.name()
              + " takes "
              + (flag.type.list() ? "a list of plain values" : "one plain value"));
    }
    if (flag.equals(JobFlags.EVALUATE)) {
      throw fault(
          place(table, flag.name()),
          "a study names no other file, so it cannot have evaluate; submit that job by itself");
    }
    if (flag.equals(JobFlags.TOPOLOGY) && !Topology.NAMES.contains(given.toString())) {
      throw fault(
          place(table, flag.name()),
          "a study names no other file; give topology one of " + Text.list(Topology.NAMES));
    }
    return values.stream().map(String::valueOf).toList();
  }
}
