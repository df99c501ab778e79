package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;
import static java.util.Objects.requireNonNull;

import dev.skiff.internal.client.ClientSettings;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.sources.Sources;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.tls.Tls;
import java.nio.file.Path;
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
      names = "--data",
      paramLabel = "FILE",
      description =
          "A text table, an .xlsx workbook, Parquet or LIBSVM. Only --model bilinear needs none.")
  @Nullable Path data;

  @Option(names = "--validation", paramLabel = "FILE", description = "Rows to score the model on.")
  @Nullable Path validation;

  @Mixin WorkerOptions worker;
  @Mixin ThreadsOption threads;
  @Mixin ReadFlags reading;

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

  @Override
  public Integer call() throws InterruptedException {
    ClientSettings settings = worker.settings(main);
    check(validation == null || data != null, "--validation goes with --data");
    settings.threads = threads.count();
    settings.peerListen = peerListen;
    settings.peerAdvertise = peerAdvertise;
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
                Sources.reading(Sources.file(data, validation), none -> options),
                worker.sharedLevels());
    return worker.serve(main, settings, source);
  }
}
