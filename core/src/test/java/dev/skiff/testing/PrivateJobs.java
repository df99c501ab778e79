package dev.skiff.testing;

import dev.skiff.internal.data.Codebook;
import dev.skiff.internal.data.CodebookEntry;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlag;
import dev.skiff.internal.plan.JobFlags;
import java.util.List;
import java.util.stream.Stream;

/** The flags of private jobs, written as on a command line. */
public final class PrivateJobs {
  private PrivateJobs() {}

  /** Each line is {@code column,low,high,levels}. */
  public static Codebook codebook(String... lines) {
    return new Codebook(
        Stream.of(lines)
            .map(line -> line.split(",", -1))
            .map(
                cells ->
                    new CodebookEntry(
                        cells[0],
                        Spelling.number(cells[1]),
                        Spelling.number(cells[2]),
                        Codebook.levelsIn(cells[3])))
            .toList());
  }

  /** The flags of an exact job, each as {@code name value} or as a switch's name. */
  public static DataFlags exact(String... flags) {
    DataFlags job = DataFlags.of(null);
    for (String flag : flags) {
      String[] parts = flag.split(" ", 2);
      JobFlag<?> known =
          JobFlags.all().stream()
              .filter(one -> one.name().equals(parts[0]))
              .findAny()
              .orElseThrow();
      String value = parts.length == 1 ? "true" : parts[1];
      job =
          job.parsing(
              known,
              known.type.list() ? List.of(value.split(known.type.separator())) : List.of(value));
    }
    return job.get(JobFlags.INFERENCE) ? job.with(JobFlags.L2, 0.0) : job;
  }

  public static DataFlags flags(double epsilon, Codebook codebook, String... flags) {
    return exact(flags).with(JobFlags.DP_EPSILON, epsilon).with(JobFlags.CODEBOOK, codebook);
  }
}
