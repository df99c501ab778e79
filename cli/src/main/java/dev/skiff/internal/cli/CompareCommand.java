package dev.skiff.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.local.LocalCluster;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.report.Comparison;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.server.ServerSettings;
import dev.skiff.internal.store.DurableFiles;
import dev.skiff.internal.store.FolderLock;
import dev.skiff.internal.store.RunFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(
    name = "compare",
    header = "Run several methods and compressors on one problem, and chart them together.",
    customSynopsis = "skiff compare [--data FILE] [--method A,B] [--compressor A,B] [FLAGS]",
    description = {
      "As 'skiff run', but --method, --level and the methods' own flags take lists with commas"
          + " between, and each combination is run. In a list, 'default' leaves the flag out.",
      "With data, the defaults are --method auto,marina,diana,ef21 and --max-rounds 10000. Without,"
          + " it runs MARINA's published experiment: --model bilinear --level 1e2,1e3,1e4 --method"
          + " marina --compressor none,randk:0.1,q8.%n"
    },
    sortOptions = false)
final class CompareCommand implements Callable<Integer> {
  @Spec CommandSpec spec;
  @Mixin SiteOptions sites;
  @Mixin OutOption out;
  @Mixin JobOptions job;

  @Override
  public Integer call() throws IOException, InterruptedException {
    Main main = Main.of(spec);
    fillDefaults();
    Map<String, Map<String, JobSpec>> panels = new LinkedHashMap<>();
    if (job.level == null) {
      panels.put("", contenders(null, main.terminal));
    } else {
      for (String level : ComparedJobs.values(job.level)) {
        panels.put("level " + level, contenders(level, main.terminal));
      }
    }
    Map<String, Source> sources =
        sites.sources(OperatorModel.BILINEAR.flag().equals(job.model), job.categorical);
    try (OutOption results = out;
        FolderLock lock = FolderLock.acquire(results.folder())) {
      Path folder = lock.folder();
      if (Files.exists(folder.resolve(RunFolder.REPORT))) {
        throw new BadInputException(folder + " already holds a report; choose another --out");
      }
      Comparison comparison = new Comparison();
      int status = runAll(panels, sources, folder, comparison, main);
      comparison.tables().forEach(main.terminal::table);
      if (main.signals.received()) {
        main.terminal.log("interrupted; run the same command with --out " + folder + " to resume");
      } else if (!comparison.isEmpty()) {
        write(folder, comparison, main.terminal);
      }
      return status;
    }
  }

  private void fillDefaults() {
    if (sites.hasFiles()) {
      job.method = requireNonNullElse(job.method, "auto,marina,diana,ef21");
      job.maxRounds = requireNonNullElse(job.maxRounds, 10_000L);
    } else {
      job.model = requireNonNullElse(job.model, OperatorModel.BILINEAR.flag());
      job.level = requireNonNullElse(job.level, "1e2,1e3,1e4");
      if (job.method == null) {
        job.method = "marina";
        job.methodOptions.compressor =
            requireNonNullElse(job.methodOptions.compressor, "none,randk:0.1,q8");
      }
    }
  }

  private Map<String, JobSpec> contenders(@Nullable String level, Terminal terminal) {
    return ComparedJobs.of(
        String.valueOf(job.method),
        job.methodOptions.byName(),
        (method, flags) -> job.toJob(sites.count(), method, flags, level),
        terminal::log);
  }

  private static int runAll(
      Map<String, Map<String, JobSpec>> panels,
      Map<String, Source> sources,
      Path folder,
      Comparison comparison,
      Main main)
      throws InterruptedException {
    int status = Exit.DONE;
    int number = 0;
    for (var panel : panels.entrySet()) {
      for (var contender : panel.getValue().entrySet()) {
        String title = (panel.getKey() + " " + contender.getKey()).strip();
        Path own = folder.resolve(++number + "-" + title.replaceAll("[^A-Za-z0-9.]+", "-"));
        Summary summary = new RunFolder(own).recall(contender.getValue());
        main.terminal.log(summary == null ? "running " + title : "keeping the result in " + own);
        if (summary == null) {
          ServerSettings settings = new ServerSettings();
          settings.observer = number == 1 ? main.terminal : main.terminal.progressOnly();
          try (LocalCluster cluster =
              new LocalCluster(settings, contender.getValue(), sources, own)) {
            main.signals.onSignal(cluster::suspend);
            summary = cluster.await();
          }
        }
        if (summary.outcome().status() == RunStatus.FAILED) {
          main.terminal.log("skiff: " + title + ": " + summary.outcome().reason());
          status = Exit.of(RunStatus.FAILED.key(), summary.outcome().badInput());
        } else {
          comparison.add(panel.getKey(), contender.getKey(), summary);
        }
        if (main.signals.received()) {
          return Exit.STOPPED_SHORT;
        }
      }
    }
    return status;
  }

  private static void write(Path folder, Comparison comparison, Terminal terminal) {
    try {
      DurableFiles.write(folder.resolve("compare.csv"), comparison.toCsv().getBytes(UTF_8));
      DurableFiles.write(folder.resolve("chart.svg"), comparison.toSvg().getBytes(UTF_8));
      DurableFiles.write(folder.resolve(RunFolder.REPORT), comparison.toHtml().getBytes(UTF_8));
    } catch (IOException e) {
      throw new SkiffException(
          "cannot write the report in " + folder + ": " + DurableFiles.why(e), e);
    }
    terminal.print("chart      " + folder.resolve("chart.svg"));
    terminal.print("report     " + folder.resolve(RunFolder.REPORT));
  }
}
