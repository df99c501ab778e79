package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.server.Coordinator;
import dev.skiff.internal.server.ServerSettings;
import dev.skiff.internal.submission.Submissions;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.StudyFile;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "coordinator",
    header = "Coordinate workers at other sites.",
    customSynopsis = {
      "skiff coordinator --listen HOST:PORT --workers N JOB-FLAGS    run one job and exit",
      "       skiff coordinator --listen HOST:PORT --study FILE             run one study and exit",
      "       skiff coordinator --listen HOST:PORT [--state DIR]            take jobs from submit"
    },
    description =
        "Any flag that describes a job, such as --model, --label or --out, makes it run one.%n",
    sortOptions = false)
final class CoordinatorCommand implements Callable<Integer> {
  /** Where a coordinator listens, and is looked for, unless a flag says otherwise. */
  static final Address DEFAULT_ADDRESS = new Address("127.0.0.1", 7070);

  @ParentCommand Main main;

  @Option(
      names = "--listen",
      paramLabel = "HOST:PORT",
      description = "Where workers dial in. Default: 127.0.0.1:7070.")
  Address listen = DEFAULT_ADDRESS;

  @Option(
      names = "--workers",
      paramLabel = "N",
      description = "How many workers the job has; without a job, the default for submitted ones.")
  @Nullable Integer workers;

  @Option(
      names = "--state",
      paramLabel = "DIR",
      description = "Without a job: where the queue and results are kept. Default: runs/service.")
  @Nullable Path state;

  @Mixin TlsOptions tls;
  @Mixin MetricsOptions metrics;
  @Mixin OutOption out;
  @Mixin StudyOption studyFile;
  @Mixin JobOptions job;

  @Override
  public Integer call() throws IOException {
    int defaultWorkers = workers == null ? 0 : SiteOptions.checkedCount(workers);
    StudyFile study = studyFile.read(job, workers);
    check(
        study == null || state == null,
        "a coordinator with a study keeps its files in --out; leave out --state");
    JobSpec single = study == null && (job.given() || out.given != null) ? singleJob() : null;
    ServerSettings settings = new ServerSettings();
    settings.listen = listen;
    settings.tls = tls.files();
    settings.insecure = tls.insecure;
    settings.observer = main.terminal;
    listen.requireSafe(settings.tls != null, tls.insecure);
    try (MetricsOptions served = metrics;
        OutOption results = out) {
      settings.registry = served.open(main.terminal, tls.allowsRemote());
      if (study != null) {
        return runStudy(settings, study, results.folder());
      }
      return single == null
          ? serveQueue(settings, defaultWorkers)
          : runOne(settings, single, results.folder());
    }
  }

  private JobSpec singleJob() {
    if (workers == null || state != null) {
      throw new BadInputException(
          "a coordinator with a job needs --workers N and keeps its files in --out; one that takes"
              + " jobs from submit has no job flags, and keeps its files in --state");
    }
    JobSpec single = job.toJob(workers);
    single.check();
    return single;
  }

  private int runOne(ServerSettings settings, JobSpec single, Path folder) {
    try (Coordinator coordinator = Coordinator.forJob(settings, single, folder)) {
      main.signals.onSignal(coordinator::suspend);
      main.terminal.log(
          "listening on %s for %s; results go to %s"
              .formatted(coordinator.address(), Text.count(single.workers(), "worker"), folder));
      Summary summary = coordinator.result().join();
      try {
        return ResultPrinter.print(summary, main.terminal);
      } finally {
        coordinator.awaitWorkersNotified();
        if (!summary.outcome().badInput()) {
          metrics.linger(main);
        }
      }
    }
  }

  private int runStudy(ServerSettings settings, StudyFile study, Path folder) {
    try (Coordinator coordinator = Coordinator.forStudy(settings, study, folder)) {
      main.signals.onSignal(coordinator::suspend);
      main.terminal.log(
          "listening on %s for %s; results go to %s"
              .formatted(coordinator.address(), Text.list(Submissions.sites(study)), folder));
      JobStatus end = coordinator.studyResult().join();
      try {
        return StudyPrinter.print(end, folder, main.terminal);
      } finally {
        coordinator.awaitWorkersNotified();
        if (!end.getBadInput()) {
          metrics.linger(main);
        }
      }
    }
  }

  private int serveQueue(ServerSettings settings, int defaultWorkers) {
    Path folder = state != null ? state : Path.of("runs", "service");
    try (Coordinator coordinator = Coordinator.standing(settings, folder, defaultWorkers)) {
      // Registering an action, even an empty one, makes the JVM wait for the checkpoint below.
      main.signals.onSignal(() -> {});
      main.terminal.log(
          "listening on %s for workers and for skiff submit; jobs are kept in %s"
              .formatted(coordinator.address(), folder));
      if (state == null) {
        main.terminal.log(
            "no job was given; to train at once, give --workers N and a job flag such as --out DIR");
      }
      main.signals.await();
      coordinator.suspend();
      return ExitStatus.DONE;
    }
  }
}
