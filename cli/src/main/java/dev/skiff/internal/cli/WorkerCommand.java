package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.client.Client;
import dev.skiff.internal.client.ClientSettings;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.read.ReadOptions;
import dev.skiff.internal.sources.Sources;
import dev.skiff.internal.store.DurableFiles;
import dev.skiff.internal.tls.Tls;
import dev.skiff.v1.Finish;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "worker",
    header = "Serve one site's data to a coordinator.",
    customSynopsis = "skiff worker --coordinator HOST:PORT --name NAME --data FILE [FLAGS]",
    description = "The rows stay here. The worker dials out, and reconnects by itself.%n",
    sortOptions = false)
final class WorkerCommand implements Callable<Integer> {
  @ParentCommand Main main;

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

  @Option(
      names = "--data",
      paramLabel = "FILE",
      description =
          "A text table, an .xlsx workbook, Parquet or LIBSVM. Only --model bilinear needs none.")
  @Nullable Path data;

  @Option(names = "--validation", paramLabel = "FILE", description = "Rows to score the model on.")
  @Nullable Path validation;

  @Option(
      names = "--share-levels",
      paramLabel = "COLUMN",
      split = ",",
      description = "Let these columns' values leave, even if they look like identifiers or dates.")
  List<String> shareLevels = new ArrayList<>();

  @Mixin ReadFlags reading;
  @Mixin PolicyOption policy;
  @Mixin ThreadsOption threads;

  @Option(
      names = "--audit",
      paramLabel = "FILE",
      description = "Append JSON lines of what each job asked, what left and what was refused.")
  @Nullable Path audit;

  @Option(
      names = "--model-out",
      paramLabel = "FILE",
      description = "Fetch the final model of each job into this file.")
  @Nullable Path modelOut;

  @Option(
      names = "--connect-timeout",
      paramLabel = "DURATION",
      description = "How long to try to reach the coordinator at first. Default: 30s.")
  Duration connectTimeout = ClientSettings.DEFAULT_CONNECT_TIMEOUT;

  @Option(
      names = "--reconnect-timeout",
      paramLabel = "DURATION",
      description = "How long to try after losing it. Default: 7d.")
  Duration reconnectTimeout = ClientSettings.DEFAULT_RECONNECT_TIMEOUT;

  @Option(
      names = "--peer-listen",
      paramLabel = "HOST:PORT",
      description = "For gossip: where neighbours dial in. Default: a free port on loopback.")
  @Nullable Address peerListen;

  @Option(
      names = "--peer-advertise",
      paramLabel = "HOST:PORT",
      description = "For gossip: the address that neighbours dial, if it is another.")
  @Nullable Address peerAdvertise;

  @Mixin ProxyOption proxy;
  @Mixin TlsOptions tls;
  @Mixin MetricsOptions metrics;

  @Override
  public Integer call() throws InterruptedException {
    ClientSettings settings = settings();
    String site =
        settings.name != null
            ? settings.name
            : Tls.load(requireNonNull(settings.tls)).identity().name();
    ReadOptions options = reading.options(site, Set.of(site));
    check(
        data != null || options.equals(ReadOptions.NONE),
        "the flags for reading a file go with --data");
    Source source =
        data == null
            ? Sources.generated()
            : Sources.sharingLevels(
                Sources.reading(Sources.file(data, validation), none -> options), shareLevels);
    try (MetricsOptions served = metrics) {
      settings.registry = served.open(main.terminal, tls.allowsRemote());
      try (Client client = Client.start(coordinator, source, settings)) {
        main.signals.onSignal(client::close);
        int status = reportJobs(client);
        served.linger(main);
        return status;
      }
    }
  }

  private ClientSettings settings() {
    ClientSettings settings = new ClientSettings();
    settings.tls = tls.files();
    check(
        name != null || settings.tls != null,
        "a worker needs --name, unless its certificate names it");
    check(validation == null || data != null, "--validation goes with --data");
    if (modelOut != null
        && (Files.isDirectory(modelOut)
            || !Files.isWritable(modelOut.toAbsolutePath().resolveSibling("")))) {
      throw new BadInputException(
          "--model-out must name a file in a writable folder, not " + modelOut);
    }
    settings.name = name;
    settings.proxy = proxy.read();
    settings.policy = policy.read();
    settings.audit = audit;
    settings.threads = threads.count();
    settings.insecure = tls.insecure;
    settings.wantsModel = modelOut != null;
    settings.log = main.terminal::log;
    settings.peerListen = peerListen;
    settings.peerAdvertise = peerAdvertise;
    settings.connectTimeout = connectTimeout;
    settings.reconnectTimeout = reconnectTimeout;
    return settings;
  }

  /** Reports the end of each job until the last, and returns the exit status. */
  private int reportJobs(Client client) throws InterruptedException {
    while (true) {
      try {
        Finish finish = client.await();
        String reason = finish.getReason().isEmpty() ? "" : ": " + finish.getReason();
        main.terminal.print("the job ended as " + finish.getStatus() + reason);
        saveModel(finish);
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

  private void saveModel(Finish finish) {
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
