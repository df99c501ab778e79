package dev.skiff.internal.cli;

import dev.skiff.internal.plan.FlagPurpose;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Option;

/** The worker's flag of this name, for the commands that show what a worker would send. */
@ListedUnder(FlagPurpose.PRIVACY)
final class SharedLevelsOption {
  @Option(
      names = "--share-levels",
      paramLabel = "COLUMN",
      split = ",",
      description = "As for skiff worker.")
  List<String> columns = new ArrayList<>();
}
