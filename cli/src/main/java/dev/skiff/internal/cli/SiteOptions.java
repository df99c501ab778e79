package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;
import static java.util.Objects.requireNonNullElse;

import dev.skiff.internal.Limits;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.StudyMessages;
import dev.skiff.internal.local.LocalCluster;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.FlagPurpose;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.sources.Sources;
import dev.skiff.internal.submission.Submissions;
import dev.skiff.v1.StudyFile;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags that say what data the local workers hold. */
final class SiteOptions {
  private static final int DEFAULT_WORKERS = 10;

  /** A stem leaves room for a suffix such as "-2" within the 64 characters of a worker's name. */
  private static final int LONGEST_STEM = 56;

  @Option(
      names = "--data",
      paramLabel = "FILE",
      description = "One file, to split over the workers.")
  @Nullable Path data;

  @Option(names = "--workers", paramLabel = "N", description = "How many workers. Default: 10.")
  @Nullable Integer workers;

  @ListedUnder(FlagPurpose.DATA)
  @Option(
      names = "--split",
      paramLabel = "iid|by-label",
      description = "Deal the rows of --data out at random, or sorted by label. Default: iid.")
  @Nullable String split;

  @Option(names = "--site", paramLabel = "FILE", description = "Or one worker for each such file.")
  List<Path> sites = new ArrayList<>();

  @ListedUnder(FlagPurpose.DATA)
  @Option(
      names = "--site-name",
      paramLabel = "NAME",
      description = "One for each --site. Default: the file's name.")
  List<String> names = new ArrayList<>();

  @ListedUnder(FlagPurpose.MODELS)
  @Option(
      names = "--validation",
      paramLabel = "FILE",
      description = "Rows to score the model on: one file with --data, or one for each --site.")
  List<Path> validation = new ArrayList<>();

  @Mixin ReadFlags reading;

  boolean hasFiles() {
    return data != null || !sites.isEmpty();
  }

  int count() {
    return checkedCount(
        sites.isEmpty() ? requireNonNullElse(workers, DEFAULT_WORKERS) : sites.size());
  }

  static int checkedCount(int workers) {
    check(
        workers >= 1 && workers <= Limits.WORKERS, "--workers must be from 1 to " + Limits.WORKERS);
    return workers;
  }

  /**
   * Each worker's data by its name. Only the bilinear problem needs no file. The user holds these
   * files, so naming a column as categorical is also consent to send its levels.
   */
  SortedMap<String, Source> sources(JobOptions job) {
    SortedMap<String, Source> sources =
        open(OperatorModel.BILINEAR.flag().equals(job.word(JobFlags.MODEL)));
    List<String> categorical = job.words(JobFlags.CATEGORICAL);
    sources.replaceAll((name, source) -> Sources.sharingLevels(source, categorical));
    return sources;
  }

  /**
   * The data of a study's sites. Files have the sites' names, and the parts of one file get them in
   * order.
   */
  SortedMap<String, Source> sources(StudyFile study) {
    List<String> listed = Submissions.sites(study);
    workers = sites.isEmpty() ? Integer.valueOf(listed.size()) : workers;
    List<JobSpec> jobs = StudyMessages.jobs(study);
    SortedMap<String, Source> opened = open(false);
    check(
        data != null || opened.keySet().equals(Set.copyOf(listed)),
        "the study's sites are %s, and the files' names give %s; give one --site file with the name of each"
            .formatted(Text.list(listed), Text.list(opened.keySet())));
    List<String> categorical =
        jobs.stream()
            .flatMap(job -> job.data().typed().get(JobFlags.CATEGORICAL).stream())
            .toList();
    SortedMap<String, Source> sources = new TreeMap<>();
    opened.forEach(
        (name, source) ->
            sources.put(
                data == null ? name : listed.get(sources.size()),
                Sources.sharingLevels(source, categorical)));
    return sources;
  }

  private SortedMap<String, Source> open(boolean bilinear) {
    check(
        split == null || (data != null && List.of("iid", "by-label").contains(split)),
        "--split takes iid or by-label, and goes with --data");
    check(
        validation.isEmpty() || validation.size() == (data != null ? 1 : sites.size()),
        "give one --validation with --data, or one for each --site");
    check(
        names.isEmpty()
            || (names.size() == sites.size()
                && Set.copyOf(names).size() == sites.size()
                && names.stream().allMatch(Text::isName)),
        "give one --site-name for each --site, all different, and each of " + Text.NAME_RULE);
    if (!sites.isEmpty()) {
      return onePerFile();
    }
    if (data != null) {
      return LocalCluster.named(
          Sources.split(data, count(), "by-label".equals(split), validation(0), reading.options()));
    }
    check(bilinear, "give --data FILE, or --site FILE for each site");
    return LocalCluster.named(Stream.generate(Sources::generated).limit(count()).toList());
  }

  private SortedMap<String, Source> onePerFile() {
    check(
        data == null && (workers == null || workers == sites.size()),
        "each --site is one worker; leave out --data and --workers");
    SortedMap<String, Source> sources = new TreeMap<>();
    for (int i = 0; i < sites.size(); i++) {
      Source source = Sources.file(sites.get(i), validation(i));
      String stem = names.isEmpty() ? stem(sites.get(i)) : names.get(i);
      String name = stem;
      for (int copy = 2; sources.putIfAbsent(name, source) != null; copy++) {
        name = stem + "-" + copy;
      }
    }
    sources.replaceAll(
        (name, source) -> Sources.reading(source, none -> reading.options(name, sources.keySet())));
    return sources;
  }

  /** The file's name without its extensions, shortened and cleaned to serve as a worker's name. */
  private static String stem(Path file) {
    String name = Text.oneLine(String.valueOf(file.getFileName()));
    int[] stem =
        name.replaceFirst("\\.([^.]{1,6}|parquet)(\\.gz)?$", "")
            .codePoints()
            .limit(LONGEST_STEM)
            .toArray();
    String text = new String(stem, 0, stem.length);
    return text.isBlank() ? "site" : text;
  }

  private @Nullable Path validation(int index) {
    return validation.isEmpty() ? null : validation.get(index);
  }
}
