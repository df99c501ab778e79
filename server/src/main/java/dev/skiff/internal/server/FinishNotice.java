package dev.skiff.internal.server;

import com.google.protobuf.UnsafeByteOperations;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.task.Solution;
import dev.skiff.internal.linear.Floats;
import dev.skiff.internal.protocol.WorkerCapabilities;
import dev.skiff.internal.wire.Frames;
import dev.skiff.v1.Finish;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.JobStatus;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The notice that a job is over. The model goes only to the job's own sites, if they want it. */
final class FinishNotice {
  private final Outcome outcome;
  private final @Nullable String model;
  private final Set<String> sites;
  private final Finish plain;

  /** The notice with the model, by whether it leaves out model.json. */
  private final Map<Boolean, List<Instruction>> withModel = new HashMap<>();

  FinishNotice(Outcome outcome, @Nullable String model, List<String> sites, boolean stay) {
    this.outcome = outcome;
    this.model = model;
    this.sites = Set.copyOf(sites);
    plain =
        Finish.newBuilder()
            .setStatus(outcome.status().key())
            .setReason(outcome.reason())
            .setBadInput(outcome.badInput())
            .setStay(stay)
            .build();
  }

  /** The notice that a coordinator's one study is over, and the coordinator with it. */
  static FinishNotice ofStudy(JobStatus study) {
    return new FinishNotice(
        Outcome.empty(
            RunStatus.valueOf(study.getState().toUpperCase(Locale.ROOT)),
            study.getDetail(),
            study.getBadInput()),
        null,
        List.of(),
        false);
  }

  long bytesFor(List<WorkerSession> recipients) {
    return recipients.stream()
        .flatMap(session -> frames(session).stream())
        .mapToLong(Frames::wireBytes)
        .sum();
  }

  void sendTo(WorkerSession session) {
    session.finish(frames(session), !plain.getStay());
  }

  private List<Instruction> frames(WorkerSession session) {
    Solution solution = outcome.solution();
    if (model == null
        || solution == null
        || !session.hello.getWantsModel()
        || !sites.contains(session.name)) {
      return frames(plain.toBuilder());
    }
    return withModel.computeIfAbsent(
        session.hello.getCapabilitiesList().contains(WorkerCapabilities.PARAMETERS_ONLY),
        parametersOnly -> frames(solution, parametersOnly ? "" : model));
  }

  private List<Instruction> frames(Solution solution, String modelJson) {
    Finish.Builder finish = plain.toBuilder().setModelJson(modelJson);
    if (solution.plan().isNetwork() && !solution.plan().hasRows()) {
      finish.setParameters(
          UnsafeByteOperations.unsafeWrap(Floats.pack(Floats.narrow(solution.point()))));
    } else if (!solution.plan().hasRows()) {
      finish.setSolution(UnsafeByteOperations.unsafeWrap(Float64.pack(solution.point())));
    }
    return frames(finish);
  }

  private static List<Instruction> frames(Finish.Builder finish) {
    return Frames.of(Instruction.newBuilder().setFinish(finish).build());
  }
}
