package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.DurableFiles;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.client.Client;
import dev.skiff.internal.client.ClientSettings;
import dev.skiff.internal.gate.SiteTable;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.FlagPurpose;
import dev.skiff.v1.Finish;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/**
 * The flags of a worker that do not depend on what holds its data, and the worker that they start.
 */
public final class WorkerOptions {
  @Option(
      names = "--coordinator",
      paramLabel = "HOST:PORT",
      description = "Where the coordinator listens. Default: 127.0.0.1:7070.")
  Address coordinator = CoordinatorCommand.DEFAULT_ADDRESS;

  @Option(
      names = "--name",
      paramLabel = "NAME",
      description = "This site's name. With TLS it defaults to the certificate's.")
  @Nullable String name;

  @ListedUnder(FlagPurpose.PRIVACY)
  @Option(
      names = "--share-levels",
      paramLabel = "COLUMN",
      split = ",",
      description = "Let these columns' values leave, even if they look like identifiers or dates.")
  List<String> shareLevels = new ArrayList<>();

  @Mixin TablePolicies policy;

  @ListedUnder(FlagPurpose.PRIVACY)
  @Option(
      names = "--ledger",
      paramLabel = "FILE",
      description =
          "Record what private jobs cost each table. A privacy budget needs it; see skiff ledger.")
  @Nullable Path ledger;

  @ListedUnder(FlagPurpose.PRIVACY)
  @Option(
      names = "--audit",
      paramLabel = "FILE",
      description = "Append JSON lines of what each job asked, what left and what was refused.")
  @Nullable Path audit;

  @ListedUnder(FlagPurpose.MODELS)
  @Option(
      names = "--model-out",
      paramLabel = "FILE",
      description = "Fetch the final model of each job into this file.")
  @Nullable Path modelOut;

  @ListedUnder(FlagPurpose.CONNECTION)
  @Option(
      names = "--connect-timeout",
      paramLabel = "DURATION",
      description = "How long to try to reach the coordinator at first. Default: 30s.")
  Duration connectTimeout = ClientSettings.DEFAULT_CONNECT_TIMEOUT;

  @ListedUnder(FlagPurpose.CONNECTION)
  @Option(
      names = "--reconnect-timeout",
      paramLabel = "DURATION",
      description = "How long to try after losing it. Default: 7d.")
  Duration reconnectTimeout = ClientSettings.DEFAULT_RECONNECT_TIMEOUT;

  @Mixin ProxyOption proxy;
  @Mixin TlsOptions tls;
  @Mixin MetricsOptions metrics;

  /** The columns whose values the site consents to send, whatever they look like. */
  public List<String> sharedLevels() {
    return shareLevels;
  }

  /**
   * The settings that these flags give; a {@link BadInputException} if they do not fit together.
   */
  public ClientSettings settings(Main main) {
    return settings(main, Set.of());
  }

  /** The same for a worker that has data sets of these names. */
  ClientSettings settings(Main main, Set<String> datasets) {
    ClientSettings settings = new ClientSettings();
    settings.tls = tls.files();
    check(
        name != null || settings.tls != null,
        "a worker needs --name, unless its certificate names it");
    if (modelOut != null
        && (Files.isDirectory(modelOut)
            || !Files.isWritable(modelOut.toAbsolutePath().resolveSibling("")))) {
      throw new BadInputException(
          "--model-out must name a file in a writable folder, not " + modelOut);
    }
    settings.name = name;
    settings.proxy = proxy.read();

    settings.datasetPolicies.putAll(policy.read(datasets));
    settings.policy = settings.datasetPolicies.remove(SiteTable.DEFAULT);
    settings.audit = audit;
    settings.ledger = ledger;
    settings.insecure = tls.insecure;
    settings.wantsModel = modelOut != null;
    settings.log = main.terminal::log;
    settings.connectTimeout = connectTimeout;
    settings.reconnectTimeout = reconnectTimeout;
    return settings;
  }

  /**
   * Serves the source and any data sets of the settings until the last job has ended, and returns
   * the exit status.
   */
  public int serve(Main main, ClientSettings settings, @Nullable Source source)
      throws InterruptedException {
    return serve(main, settings, source, client -> reportJobs(main, client));
  }

  /** What a command does while its worker runs, which gives the exit status. */
  interface WhileServing {
    int follow(Client client) throws InterruptedException;
  }

  int serve(Main main, ClientSettings settings, @Nullable Source source, WhileServing command)
      throws InterruptedException {
    try (MetricsOptions served = metrics) {
      settings.registry = served.open(main.terminal, tls.allowsRemote());
      try (Client client = Client.start(coordinator, source, settings)) {
        main.signals.onSignal(client::close);
        int status = command.follow(client);
        served.linger(main);
        return status;
      }
    }
  }

  /** Reports the end of each job until the last, and returns the exit status. */
  private int reportJobs(Main main, Client client) throws InterruptedException {
    while (true) {
      try {
        Finish finish = client.await();
        String reason =
            finish.getReason().isEmpty() ? "" : "; the coordinator says: " + finish.getReason();
        main.terminal.print("the job ended as " + finish.getStatus() + reason);
        saveModel(main, finish);
        if (!finish.getStay()) {
          return ExitStatus.of(finish.getStatus());
        }
      } catch (SkiffException e) {
        if (main.signals.received()) {
          main.terminal.log("stopped by a signal");
          return ExitStatus.DONE;
        }
        if (!client.isRunning()) {
          throw e;
        }
        main.terminal.log(String.valueOf(e.getMessage()));
      }
    }
  }

  private void saveModel(Main main, Finish finish) {
    if (modelOut == null || finish.getModelJson().isEmpty()) {
      return;
    }
    try {
      DurableFiles.write(modelOut, finish.getModelJson().getBytes(UTF_8));
      main.terminal.print("model      " + modelOut);
    } catch (IOException e) {
      throw new SkiffException("cannot write " + modelOut + ": " + FileErrors.why(e), e);
    }
  }
}
