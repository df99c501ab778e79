package dev.skiff.internal.cli;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.run.StudyMessages;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.report.StudyReport;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.StatusRequest;
import dev.skiff.v1.StatusResponse;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "status",
    header = "Show a coordinator's workers and jobs.",
    customSynopsis = "skiff status --coordinator HOST:PORT [JOB] [FLAGS]%n",
    sortOptions = false)
final class StatusCommand implements Callable<Integer> {
  @ParentCommand Main main;

  @Parameters(
      paramLabel = "JOB",
      arity = "0..1",
      description = "Show only the job with this number.")
  long id;

  @Mixin AdminOptions admin;

  @Override
  public Integer call() {
    StatusResponse status =
        admin.call(stub -> stub.status(StatusRequest.newBuilder().setId(id).build()));
    if (PythonHost.present()) {
      main.terminal.tell(
          Map.of(
              "workers",
              status.getWorkersList(),
              "absent",
              status.getAbsentWorkersList(),
              "jobs",
              status.getJobsList().stream().map(StatusCommand::fields).toList()));
    }
    if (id == 0) {
      main.terminal.print(connected(status));
      if (status.getAbsentWorkersCount() > 0) {
        main.terminal.print("known but absent: " + Text.list(status.getAbsentWorkersList()));
      }
      if (!status.getRefusedReload().isEmpty()) {
        main.terminal.print("warning: " + status.getRefusedReload());
      }
    }
    status.getJobsList().forEach(job -> main.terminal.print(describe(job)));
    if (id != 0 && status.getJobs(0).getAnalysesCount() > 0) {
      main.terminal.table(StudyReport.analyses(status.getJobs(0)));
    }
    return ExitStatus.DONE;
  }

  private static Map<String, Object> fields(JobStatus job) {
    return Map.of(
        "id",
        job.getId(),
        "state",
        job.getState(),
        "method",
        job.getMethod(),
        "rounds",
        job.getRounds(),
        "submitter",
        job.getSubmitter(),
        "detail",
        job.getDetail(),
        "awaited",
        job.getAwaitedWorkersList());
  }

  static String connected(StatusResponse status) {
    return Text.count(status.getWorkersCount(), "worker")
        + " connected"
        + (status.getWorkersCount() == 0 ? "" : ": " + Text.list(status.getWorkersList()));
  }

  static String describe(JobStatus job) {
    String detail =
        job.getDetail().isEmpty() && job.getAwaitedWorkersCount() > 0
            ? "waiting for " + Text.list(job.getAwaitedWorkersList())
            : job.getDetail();
    String figures =
        job.getMethod().equals(StudyMessages.STUDY)
            ? Spelling.quote(job.getTitle())
            : Text.count(job.getRounds(), "round")
                + (job.hasRelativeResidual()
                    ? "  residual " + Text.number(job.getRelativeResidual(), 3)
                    : "");
    return Stream.of(
            "job " + job.getId(),
            job.getState(),
            job.getMethod(),
            figures,
            job.getSubmitter().isEmpty() ? "" : "from " + job.getSubmitter(),
            detail)
        .filter(part -> !part.isEmpty())
        .collect(Collectors.joining("  "));
  }
}
