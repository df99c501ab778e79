package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One round in flight. It hands replies to the round in order of name, however they arrive. */
final class PendingRound {
  /** A reply that the round would not take, which may be an earlier arrival than the last. */
  record RefusedUpload(Participant worker, String reason) {}

  final Round round;
  private final Roster roster;
  private final List<Participant> members;
  private final boolean startsMethod;
  private final boolean[] owing;
  private final @Nullable Upload[] held;
  private int unanswered;
  private int next;

  /** Asks every member that is ready; the others are asked through {@link #ask} on their return. */
  PendingRound(Round round, Roster roster, boolean startsMethod, long nowMillis) {
    this.round = round;
    this.roster = roster;
    this.startsMethod = startsMethod;
    members = roster.members();
    owing = new boolean[members.size()];
    held = new Upload[members.size()];
    for (Participant worker : members) {
      Instruction instruction = round.instruction(worker.member);
      if (worker.ready()) {
        worker.awaited = false;
      }
      // The clock of an absent member runs on through a restart, or it might never run out.
      if (worker.ready() || !startsMethod) {
        worker.awaitedSinceMillis = nowMillis;
      }
      if (instruction != null) {
        owing[worker.member] = true;
        unanswered++;
        send(worker, instruction);
      }
    }
  }

  void ask(Participant worker) {
    Instruction instruction = owes(worker) ? round.instruction(worker.member) : null;
    if (instruction != null) {
      send(worker, instruction);
    }
  }

  private void send(Participant worker, Instruction instruction) {
    if (worker.ready()) {
      worker.inStep |= startsMethod;
      roster.ask(worker, instruction);
    }
  }

  boolean owes(Participant worker) {
    return worker.member >= 0 && owing[worker.member];
  }

  /** Takes the reply of a member that owes one. After a refusal the round cannot be finished. */
  @Nullable RefusedUpload take(Participant worker, Upload upload) {
    owing[worker.member] = false;
    unanswered--;
    if (round.acceptsAnyOrder()) {
      return accept(worker.member, upload);
    }
    held[worker.member] = upload;
    for (; next < held.length && !owing[next]; next++) {
      Upload due = held[next];
      held[next] = null;
      RefusedUpload refusal = due == null ? null : accept(next, due);
      if (refusal != null) {
        return refusal;
      }
    }
    return null;
  }

  private @Nullable RefusedUpload accept(int member, Upload upload) {
    try {
      round.accept(member, upload);
      return null;
    } catch (MalformedException e) {
      return new RefusedUpload(members.get(member), String.valueOf(e.getMessage()));
    }
  }

  boolean complete() {
    return unanswered == 0;
  }
}
