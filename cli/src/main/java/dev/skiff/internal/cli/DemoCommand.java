package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.plan.JobFlags;
import java.io.IOException;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "demo",
    header = "Solve a bilinear saddle problem with 10 workers. It needs no input.",
    customSynopsis = "skiff demo [FLAGS]",
    description = "The coordinator and the workers run in this process, and talk over gRPC.%n",
    sortOptions = false)
final class DemoCommand implements Callable<Integer> {
  @ParentCommand Main main;

  @Option(names = "--workers", paramLabel = "N", description = "How many workers. Default: 10.")
  @Nullable Integer workers;

  @Mixin OutOption out;
  @Mixin JobOptions job;
  @Mixin MetricsOptions metrics;

  @Override
  public Integer call() throws IOException, InterruptedException {
    String bilinear = OperatorModel.BILINEAR.flag();
    check(
        job.words(JobFlags.MODEL).stream().allMatch(bilinear::equals),
        "the demo solves --model bilinear; for other models use skiff run");
    job.byDefault(JobFlags.MODEL, bilinear);
    SiteOptions sites = new SiteOptions();
    sites.workers = workers;
    sites.reading = new ReadFlags();
    return RunCommand.run(main, job, sites, null, new ThreadsOption().count(), out, metrics);
  }
}
