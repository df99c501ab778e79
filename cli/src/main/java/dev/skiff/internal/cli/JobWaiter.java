package dev.skiff.internal.cli;

import dev.skiff.internal.net.CallFailures;
import dev.skiff.v1.AdminGrpc.AdminBlockingStub;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.StatusRequest;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/** Waits for a job on a standing coordinator. */
final class JobWaiter {
  private static final Set<String> UNFINISHED_STATES = Set.of("queued", "running");

  /** Polls are frequent enough that the end of a job seems to be reported at once. */
  private static final Duration POLL_INTERVAL = Duration.ofMillis(250);

  /** A job of slow rounds waits for the same sites in each, and a line for each would be noise. */
  private static final Duration REPEAT_GAP = Duration.ofSeconds(30);

  private JobWaiter() {}

  /** Polls until the job has ended, through any restarts of the coordinator. */
  static JobStatus awaitEnd(Main main, AdminBlockingStub stub, long id) {
    StatusRequest request = StatusRequest.newBuilder().setId(id).build();
    String shown = "";
    Map<String, Long> recentNanos = new HashMap<>();
    while (true) {
      String line;
      try {
        JobStatus status = AdminOptions.withDeadline(stub).status(request).getJobs(0);
        if (!UNFINISHED_STATES.contains(status.getState())) {
          return status;
        }
        if (PythonHost.present()) {
          main.terminal.tell(
              Map.of("rounds", status.getRounds(), "progress", StatusCommand.describe(status)));
        }
        line = "job " + id + " is " + status.getState();
        line += status.getDetail().isEmpty() ? "" : ", " + status.getDetail();
      } catch (StatusRuntimeException e) {
        if (e.getStatus().getCode() != Status.Code.UNAVAILABLE
            || CallFailures.isDistrust(e.getStatus())) {
          throw e;
        }
        line = "lost the coordinator; waiting for it to come back";
      }
      long now = System.nanoTime();
      recentNanos.values().removeIf(then -> now - then >= REPEAT_GAP.toNanos());
      if (!line.equals(shown) && recentNanos.putIfAbsent(line, now) == null) {
        main.terminal.log(line);
        shown = line;
      }
      main.signals.await(POLL_INTERVAL);
    }
  }
}
