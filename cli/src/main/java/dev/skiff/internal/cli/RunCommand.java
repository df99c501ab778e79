package dev.skiff.internal.cli;

import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.local.LocalCluster;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.server.ServerSettings;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(
    name = "run",
    header = "Train on local files, with a coordinator and workers in this process.",
    customSynopsis = {
      "skiff run --data FILE [--workers N] [FLAGS]",
      "       skiff run --site FILE --site FILE ... [FLAGS]"
    },
    description = "Files are tables (CSV and the like) or LIBSVM.%n",
    sortOptions = false)
final class RunCommand implements Callable<Integer> {
  @Spec CommandSpec spec;
  @Mixin SiteOptions sites;
  @Mixin OutOption out;
  @Mixin JobOptions job;
  @Mixin MetricsOptions metrics;

  @Override
  public Integer call() throws IOException, InterruptedException {
    return run(Main.of(spec), job.toJob(sites.count()), sites, out, metrics);
  }

  static int run(Main main, JobSpec job, SiteOptions sites, OutOption out, MetricsOptions metrics)
      throws IOException, InterruptedException {
    job.check();
    Map<String, Source> sources =
        sites.sources(
            job.data().find(DataFlags.MODEL) == OperatorModel.BILINEAR,
            job.data().get(DataFlags.CATEGORICAL));
    try (metrics;
        out) {
      ServerSettings settings = new ServerSettings();
      settings.observer = main.terminal;
      settings.registry = metrics.open(main.terminal, true);
      try (LocalCluster cluster = new LocalCluster(settings, job, sources, out.folder())) {
        main.signals.onSignal(cluster::suspend);
        int status = Results.print(cluster.await(), main.terminal);
        metrics.linger(main);
        return status;
      }
    }
  }
}
