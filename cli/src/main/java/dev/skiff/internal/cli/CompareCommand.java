package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.DurableFiles;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.cli.ComparedJobs.ComparedJob;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.local.LocalCluster;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.report.Comparison;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.server.ServerSettings;
import dev.skiff.internal.store.FolderLock;
import dev.skiff.internal.store.RunFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "compare",
    header = "Run several methods and compressors on one problem, and chart them together.",
    customSynopsis = "skiff compare [--data FILE] [--method A,B] [--compressor A,B] [FLAGS]",
    description = {
      "As 'skiff run', but --method, --level and the methods' own flags take lists with commas"
          + " between, and each combination is run. In a list, 'default' leaves the flag out.",
      "With data, the defaults are --method auto,marina,diana,ef21 and --max-rounds 10000. Without,"
          + " it measures the bytes that compression saves marina on the demo's saddle problem, at"
          + " three difficulties: --model bilinear --level 1e2,1e3,1e4 --method marina"
          + " --compressor none,randk:0.1,q8.%n"
    },
    sortOptions = false)
final class CompareCommand implements Callable<Integer> {
  /**
   * The default is far below a single run's limit, so that one slow method cannot hold up the rest.
   */
  private static final long DEFAULT_MAX_ROUNDS = 10_000;

  @ParentCommand Main main;
  @Mixin SiteOptions sites;
  @Mixin OutOption out;
  @Mixin JobOptions job;

  private final Comparison comparison = new Comparison();

  @Override
  public Integer call() throws IOException, InterruptedException {
    fillDefaults();
    BadInputException.check(
        job.word(JobFlags.DP_EPSILON) == null,
        "a private job has one method, so there is nothing to compare; use 'skiff run'");
    List<ComparedJob> jobs = ComparedJobs.of(job, sites, main.terminal::log);
    Map<String, Source> sources = sites.sources(job);
    try (OutOption results = out;
        FolderLock lock = FolderLock.acquire(results.folder())) {
      Path folder = lock.folder();
      check(
          !Files.exists(folder.resolve(RunFolder.REPORT)),
          folder + " already holds a report; choose another --out");
      int status = runAll(jobs, sources, folder);
      comparison.tables().forEach(main.terminal::table);
      if (main.signals.received()) {
        main.terminal.log("interrupted; run the same command with --out " + folder + " to resume");
      } else if (!comparison.isEmpty()) {
        writeReport(folder);
      }
      return status;
    }
  }

  private void fillDefaults() {
    if (sites.hasFiles()) {
      job.byDefault(JobFlags.METHOD, "auto,marina,diana,ef21");
      job.byDefault(JobFlags.MAX_ROUNDS, Long.toString(DEFAULT_MAX_ROUNDS));
    } else {
      job.byDefault(JobFlags.MODEL, OperatorModel.BILINEAR.flag());
      job.byDefault(JobFlags.LEVEL, "1e2,1e3,1e4");
      if (job.word(JobFlags.METHOD) == null) {
        job.byDefault(JobFlags.METHOD, "marina");
        job.byDefault(JobFlags.COMPRESSOR, "none,randk:0.1,q8");
      }
    }
  }

  private int runAll(List<ComparedJob> jobs, Map<String, Source> sources, Path folder)
      throws InterruptedException {
    int status = ExitStatus.DONE;
    int number = 0;
    for (ComparedJob compared : jobs) {
      String title = compared.title();
      Path runFolder = folder.resolve(++number + "-" + title.replaceAll("[^A-Za-z0-9.]+", "-"));
      Summary summary = new RunFolder(runFolder).recall(compared.job());
      main.terminal.log(
          summary == null ? "running " + title : "keeping the result in " + runFolder);
      if (summary == null) {
        ServerSettings settings = new ServerSettings();
        // Later runs would only repeat the first one's log lines about the data.
        settings.observer = number == 1 ? main.terminal : main.terminal.progressOnly();
        int threads = Runtime.getRuntime().availableProcessors();
        try (LocalCluster cluster =
            new LocalCluster(settings, compared.job(), sources, runFolder, threads, worker -> {})) {
          main.signals.onSignal(cluster::suspend);
          summary = cluster.await();
        }
      }
      if (summary.outcome().status() == RunStatus.FAILED) {
        main.terminal.log("skiff: " + title + ": " + summary.outcome().reason());
        status = summary.outcome().badInput() ? ExitStatus.BAD_INPUT : ExitStatus.FAILED;
      } else {
        comparison.add(compared.panel(), compared.name(), summary);
      }
      if (main.signals.received()) {
        return ExitStatus.STOPPED_SHORT;
      }
    }
    return status;
  }

  private void writeReport(Path folder) {
    try {
      DurableFiles.write(folder.resolve("compare.csv"), comparison.toCsv().getBytes(UTF_8));
      DurableFiles.write(folder.resolve("chart.svg"), comparison.toSvg().getBytes(UTF_8));
      DurableFiles.write(folder.resolve(RunFolder.REPORT), comparison.toHtml().getBytes(UTF_8));
    } catch (IOException e) {
      throw new SkiffException(
          "cannot write the report in " + folder + ": " + FileErrors.why(e), e);
    }
    main.terminal.print("chart      " + folder.resolve("chart.svg"));
    main.terminal.print("report     " + folder.resolve(RunFolder.REPORT));
  }
}
