package dev.skiff.internal.cli;

import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.FlagPurpose;
import picocli.CommandLine.Option;

/** The flag that says how many threads compute. */
@ListedUnder(FlagPurpose.RUNNING)
final class ThreadsOption {
  @Option(
      names = "--threads",
      paramLabel = "N",
      description =
          "The threads that compute. The model does not depend on it. Default: all cores.")
  int threads = Math.min(ThreadTeam.MOST_THREADS, Runtime.getRuntime().availableProcessors());

  int count() {
    return ThreadTeam.checked(threads);
  }
}
