package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;
import static java.util.Objects.requireNonNull;

import dev.skiff.internal.client.ClientSettings;
import dev.skiff.internal.gate.SiteTable;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.plan.FlagPurpose;
import dev.skiff.internal.sources.Sources;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.tls.Tls;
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

  @Mixin TableFiles files;
  @Mixin WorkerOptions worker;
  @Mixin ApprovalsOption approvals;
  @Mixin ThreadsOption threads;
  @Mixin ReadFlags reading;

  @ListedUnder(FlagPurpose.CONNECTION)
  @Option(
      names = "--peer-listen",
      paramLabel = "HOST:PORT",
      description = "For gossip: where neighbours dial in. Default: a free port on loopback.")
  @Nullable Address peerListen;

  @ListedUnder(FlagPurpose.CONNECTION)
  @Option(
      names = "--peer-advertise",
      paramLabel = "HOST:PORT",
      description = "For gossip: the address that neighbours dial, if it is another.")
  @Nullable Address peerAdvertise;

  @Override
  public Integer call() throws InterruptedException {
    ClientSettings settings = worker.settings(main, files.datasetNames());
    settings.approvals = approvals.folder;
    settings.threads = threads.count();
    settings.peerListen = peerListen;
    settings.peerAdvertise = peerAdvertise;
    String site =
        settings.name != null
            ? settings.name
            : Tls.load(requireNonNull(settings.tls)).identity().name();
    ReadOptions options = reading.options(site, Set.of(site));
    settings.datasets.putAll(files.open(options, worker.sharedLevels()));
    if (settings.datasets.isEmpty()) {
      check(options.equals(ReadOptions.NONE), "the flags for reading a file go with --data");
      return worker.serve(main, settings, Sources.generated());
    }
    return worker.serve(main, settings, settings.datasets.remove(SiteTable.DEFAULT));
  }
}
