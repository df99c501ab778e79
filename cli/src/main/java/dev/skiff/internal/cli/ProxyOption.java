package dev.skiff.internal.cli;

import dev.skiff.internal.net.HttpProxy;
import dev.skiff.internal.plan.FlagPurpose;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flag that names a forward proxy. */
@ListedUnder(FlagPurpose.CONNECTION)
final class ProxyOption {
  @Option(
      names = "--proxy",
      paramLabel = "URL",
      description =
          "Dial through http://USER:PASSWORD@HOST:PORT. SKIFF_PROXY keeps the password out of the process list.")
  @Nullable String url;

  @Nullable HttpProxy read() {
    return url == null ? null : HttpProxy.parse(url);
  }
}
