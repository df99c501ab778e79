package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.run.JobMessages;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.StudyMessages;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.StatusRequest;
import dev.skiff.v1.StatusResponse;
import dev.skiff.v1.StudyFile;
import dev.skiff.v1.SubmitRequest;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "submit",
    header = "Queue a job or a study on a standing coordinator, and print its number.",
    customSynopsis =
        "skiff submit --coordinator HOST:PORT [--wait] [--out DIR] [--study FILE | FLAGS]%n",
    sortOptions = false)
final class SubmitCommand implements Callable<Integer> {

  @ParentCommand Main main;
  @Mixin AdminOptions admin;

  @Option(
      names = "--workers",
      paramLabel = "N",
      description = "How many workers. Default: the coordinator's --workers, or those connected.")
  @Nullable Integer workers;

  @Option(
      names = "--sites",
      paramLabel = "NAME[,NAME...]",
      description = "Use exactly these workers, and wait for any that is absent.")
  @Nullable String sites;

  @Option(names = "--wait", description = "Wait for the job's end, and exit with its status.")
  boolean wait;

  @Option(names = "--out", paramLabel = "DIR", description = "Wait, and fetch the result into DIR.")
  @Nullable Path out;

  @Mixin StudyOption studyFile;
  @Mixin JobOptions job;

  private SubmitRequest jobRequest() {
    JobSpec wanted = job.toJob(workers == null ? 1 : workers);
    if (sites != null) {
      wanted = wanted.withSites(sites);
      workers = workers == null ? wanted.sites().size() : workers;
      wanted = wanted.withWorkers(workers);
    }
    // Without --workers the coordinator decides, so the job is checked against the largest count.
    wanted.withWorkers(workers == null ? wanted.mostWorkers() : workers).check();
    return SubmitRequest.newBuilder()
        .setJob(JobMessages.toProto(workers == null ? wanted.withWorkers(0) : wanted))
        .build();
  }

  @Override
  public Integer call() {
    StudyFile study = studyFile.read(job, workers);
    check(study == null || sites == null, "the study names its own sites; leave out --sites");
    SubmitRequest request =
        admin.signed(study == null ? jobRequest() : StudyMessages.request(study));
    if (out != null) {
      FetchCommand.requireNoResults(out);
    }
    long id =
        admin.session(
            stub -> {
              long queued = AdminOptions.withDeadline(stub).submit(request).getId();
              main.terminal.print(Long.toString(queued));
              warnOfAbsent(
                  queued,
                  AdminOptions.withDeadline(stub)
                      .status(StatusRequest.newBuilder().setId(queued).build()));
              return queued;
            });
    if (!wait && out == null) {
      return ExitStatus.DONE;
    }
    JobStatus end = admin.session(stub -> JobWaiter.awaitEnd(main, stub, id));
    if (study != null) {
      if (out != null && end.getAnalysesCount() > 0) {
        FetchCommand.fetch(admin, id, out, main.terminal);
      }
      StudyPrinter.printEnded(admin, end, main.terminal);
      return StudyPrinter.exitStatus(end, main.terminal);
    }
    ExitStatus.throwIfFailed(end);
    main.terminal.log(StatusCommand.describe(end));
    if (end.getWorkersCount() > 0) {
      main.terminal.log("it used the sites " + Text.list(end.getWorkersList()));
    }
    if (out != null) {
      FetchCommand.fetch(admin, id, out, main.terminal);
    }
    ResultPrinter.printEnded(admin, id, main.terminal);
    int status = ExitStatus.of(end.getState());
    if (out != null && status != ExitStatus.DONE) {
      main.terminal.log(out + " now holds this job's files, so a new job needs another --out");
    }
    return status;
  }

  private void warnOfAbsent(long id, StatusResponse status) {
    if (sites == null && studyFile.file == null) {
      main.terminal.log(StatusCommand.connected(status));
      if (status.getAbsentWorkersCount() > 0) {
        main.terminal.log(
            "warning: these known sites are not connected, so the job may run without them: "
                + Text.list(status.getAbsentWorkersList())
                + "; to wait for them, cancel job "
                + id
                + " and submit it with --sites, which names all that it needs"
                + (workers == null ? "" : ", in place of --workers"));
      }
    }
  }
}
