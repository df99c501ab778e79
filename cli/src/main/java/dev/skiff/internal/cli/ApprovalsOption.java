package dev.skiff.internal.cli;

import dev.skiff.internal.plan.FlagPurpose;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flag that names a site's folder of approvals. */
@ListedUnder(FlagPurpose.PRIVACY)
final class ApprovalsOption {
  @Option(
      names = "--approvals",
      paramLabel = "DIR",
      description =
          "The folder of the studies that skiff approve has approved, and of those that wait.")
  @Nullable Path folder;
}
