package dev.skiff.internal.cli;

import dev.skiff.internal.plan.FlagPurpose;
import dev.skiff.internal.policy.Policy;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flag that says what a site allows. */
@ListedUnder(FlagPurpose.PRIVACY)
final class PolicyOption {
  @Option(
      names = "--policy",
      paramLabel = "standard|strict|approved|private|FILE",
      description =
          "Refuse jobs that could give a row away. strict also sends only masked sums, approved also serves only approved studies, and private serves only jobs with --dp-epsilon. Default: none, or standard for check.")
  @Nullable String value;

  @Nullable Policy read() {
    return value == null ? null : Policy.named(value);
  }
}
