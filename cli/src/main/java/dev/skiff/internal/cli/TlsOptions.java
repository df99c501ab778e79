package dev.skiff.internal.cli;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.plan.FlagPurpose;
import dev.skiff.internal.tls.TlsFiles;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that secure a connection. */
final class TlsOptions {
  @Option(
      names = "--tls",
      paramLabel = "DIR",
      description = "Use mutual TLS, with a folder from 'skiff certs'.")
  @Nullable Path folder;

  @ListedUnder(FlagPurpose.CONNECTION)
  @Option(
      names = "--tls-ca",
      paramLabel = "FILE",
      description = "In place of --tls, your own PEM files: the CA,")
  @Nullable Path ca;

  @ListedUnder(FlagPurpose.CONNECTION)
  @Option(names = "--tls-cert", paramLabel = "FILE", description = "the certificate,")
  @Nullable Path certificate;

  @ListedUnder(FlagPurpose.CONNECTION)
  @Option(names = "--tls-key", paramLabel = "FILE", description = "its private key,")
  @Nullable Path key;

  @ListedUnder(FlagPurpose.CONNECTION)
  @Option(names = "--tls-crl", paramLabel = "FILE", description = "and any revocation list.")
  @Nullable Path revocations;

  @ListedUnder(FlagPurpose.CONNECTION)
  @Option(names = "--insecure", description = "Allow plaintext beyond loopback.")
  boolean insecure;

  /** Whether the user has chosen TLS or allowed plaintext, as listening beyond loopback needs. */
  boolean allowsRemote() {
    return files() != null || insecure;
  }

  /** The files, or null for plaintext. */
  @Nullable TlsFiles files() {
    if (ca == null && certificate == null && key == null && revocations == null) {
      return folder == null ? null : TlsFiles.in(folder);
    }
    if (folder != null || ca == null || certificate == null || key == null) {
      throw new BadInputException(
          "give either --tls DIR, or all of --tls-ca, --tls-cert and --tls-key");
    }
    return new TlsFiles(ca, certificate, key, revocations);
  }
}
