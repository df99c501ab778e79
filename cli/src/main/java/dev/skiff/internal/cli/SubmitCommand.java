package dev.skiff.internal.cli;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Limits;
import dev.skiff.internal.coordinator.run.JobMessages;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.net.CallFailures;
import dev.skiff.v1.AdminGrpc.AdminBlockingStub;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.StatusRequest;
import dev.skiff.v1.SubmitRequest;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "submit",
    header = "Queue a job on a standing coordinator, and print its number.",
    customSynopsis = "skiff submit --coordinator HOST:PORT [--wait] [--out DIR] [FLAGS]%n",
    sortOptions = false)
final class SubmitCommand implements Callable<Integer> {
  private static final Set<String> OPEN = Set.of("queued", "running");
  private static final Duration POLL = Duration.ofMillis(250);

  @Spec CommandSpec spec;
  @Mixin AdminOptions admin;

  @Option(
      names = "--workers",
      paramLabel = "N",
      description = "How many workers. Default: the coordinator's --workers, or those connected.")
  @Nullable Integer workers;

  @Option(names = "--wait", description = "Wait for the job's end, and exit with its status.")
  boolean wait;

  @Option(names = "--out", paramLabel = "DIR", description = "Wait, and fetch the result into DIR.")
  @Nullable Path out;

  @Mixin JobOptions job;

  @Override
  public Integer call() {
    Main main = Main.of(spec);
    JobSpec wanted = job.toJob(workers == null ? Limits.WORKERS : workers);
    wanted.check();
    if (out != null) {
      FetchCommand.requireRoom(out);
    }
    SubmitRequest request =
        SubmitRequest.newBuilder()
            .setJob(JobMessages.toProto(workers == null ? wanted.withWorkers(0) : wanted))
            .build();
    long id = admin.call(stub -> stub.submit(request)).getId();
    main.terminal.print(Long.toString(id));
    if (!wait && out == null) {
      return Exit.DONE;
    }
    JobStatus end = admin.session(stub -> follow(stub, id, main));
    if (end.getState().equals("failed")) {
      throw end.getBadInput()
          ? new BadInputException(end.getDetail())
          : new SkiffException(end.getDetail());
    }
    main.terminal.log(StatusCommand.describe(end));
    if (out != null) {
      FetchCommand.fetch(admin, id, out, main.terminal);
    }
    return Exit.of(end.getState(), false);
  }

  /** Polls until the job has ended, through any restarts of the coordinator. */
  private static JobStatus follow(AdminBlockingStub stub, long id, Main main) {
    StatusRequest request = StatusRequest.newBuilder().setId(id).build();
    String shown = "";
    while (true) {
      String news;
      try {
        JobStatus status = AdminOptions.brief(stub).status(request).getJobs(0);
        if (!OPEN.contains(status.getState())) {
          return status;
        }
        news = "job " + id + " is " + status.getState();
        news += status.getDetail().isEmpty() ? "" : ", " + status.getDetail();
      } catch (StatusRuntimeException e) {
        if (e.getStatus().getCode() != Status.Code.UNAVAILABLE
            || CallFailures.isDistrust(e.getStatus())) {
          throw e;
        }
        news = "lost the coordinator; waiting for it to come back";
      }
      if (!news.equals(shown)) {
        main.terminal.log(news);
        shown = news;
      }
      main.signals.await(POLL);
    }
  }
}
