package dev.skiff.internal.cli;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flag that names a site's folder of approvals. */
final class ApprovalsOption {
  @Option(
      names = "--approvals",
      paramLabel = "DIR",
      description =
          "The folder of the studies that skiff approve has approved, and of those that wait.")
  @Nullable Path folder;
}
