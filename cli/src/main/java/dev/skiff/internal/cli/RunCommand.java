package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.local.LocalCluster;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.server.ServerSettings;
import dev.skiff.v1.StudyFile;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "run",
    header = "Train on local files, with a coordinator and workers in this process.",
    customSynopsis = {
      "skiff run --data FILE [--workers N] [FLAGS]",
      "       skiff run --site FILE --site FILE ... [FLAGS]",
      "       skiff run --site FILE --site FILE ... --study FILE [--approvals DIR]"
    },
    description = "Files are tables (CSV and the like) or LIBSVM.%n",
    sortOptions = false)
final class RunCommand implements Callable<Integer> {
  @ParentCommand Main main;
  @Mixin SiteOptions sites;
  @Mixin PolicyOption policy;
  @Mixin ApprovalsOption approvals;
  @Mixin ThreadsOption threads;
  @Mixin OutOption out;
  @Mixin StudyOption studyFile;
  @Mixin JobOptions job;
  @Mixin MetricsOptions metrics;

  @Override
  public Integer call() throws IOException, InterruptedException {
    StudyFile study = studyFile.read(job, sites.workers);
    Policy rules = local(policy.read());
    if (study != null) {
      return runStudy(study, rules);
    }
    check(
        approvals.folder == null && (rules == null || !rules.requests().approvedOnly()),
        "only a study can be approved; write the job in a study file, and give that as --study");
    return run(main, job, sites, rules, threads.count(), out, metrics);
  }

  private int runStudy(StudyFile study, @Nullable Policy rules)
      throws IOException, InterruptedException {
    Map<String, Source> sources = sites.sources(study);
    try (MetricsOptions served = metrics;
        OutOption results = out) {
      ServerSettings settings = new ServerSettings();
      settings.observer = main.terminal;
      settings.registry = served.open(main.terminal, true);
      Path folder = results.folder();
      try (LocalCluster cluster =
          new LocalCluster(
              settings,
              study,
              sources,
              folder,
              threads.count(),
              worker -> {
                worker.policy = rules;
                worker.approvals = approvals.folder;
                worker.remarks = remark -> main.terminal.log("site " + worker.name + ": " + remark);
              })) {
        main.signals.onSignal(cluster::suspend);
        int status = StudyPrinter.print(cluster.awaitStudy(), folder, main.terminal);
        served.linger(main);
        return status;
      }
    }
  }

  private @Nullable Policy local(@Nullable Policy given) {
    if (given != null
        && (given.masking().authenticated()
            || !given.masking().peers().isEmpty()
            || !given.requests().submitters().isEmpty())) {
      main.terminal.log(
          "the sites are all in this process, so the policy's rules about their certificates are not tried");
    }
    if (given != null && given.privacy() != null) {
      main.terminal.log(
          "this is a trial with no ledger, so each run has the policy's whole budget");
    }
    return given == null ? null : given.withoutAuthentication();
  }

  /** Runs one job on local workers, and returns the exit status. The demo runs through it too. */
  static int run(
      Main main,
      JobOptions flags,
      SiteOptions sites,
      @Nullable Policy policy,
      int threads,
      OutOption out,
      MetricsOptions metrics)
      throws IOException, InterruptedException {
    JobSpec job = flags.toJob(sites.count());
    job.check();
    Map<String, Source> sources = sites.sources(flags);
    try (metrics;
        out) {
      ServerSettings settings = new ServerSettings();
      settings.observer = main.terminal;
      settings.registry = metrics.open(main.terminal, true);
      try (LocalCluster cluster =
          new LocalCluster(
              settings,
              job,
              sources,
              out.folder(),
              threads,
              worker -> {
                worker.policy = policy;
                worker.remarks =
                    job.sharesRemarks()
                        ? null
                        : remark -> main.terminal.log("site " + worker.name + ": " + remark);
              })) {
        main.signals.onSignal(cluster::suspend);
        int status = ResultPrinter.print(cluster.await(), main.terminal);
        metrics.linger(main);
        return status;
      }
    }
  }
}
