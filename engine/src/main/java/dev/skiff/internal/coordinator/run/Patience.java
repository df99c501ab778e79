package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.run.Participant.Stage;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Knows which workers a run is waiting for, and decides when to wait no longer. */
final class Patience {
  /** Long enough for a worker to restart and read its data again. */
  private static final long PATIENCE_MILLIS = 5 * 60_000;

  /** For methods whose workers may be offline while they work. */
  private static final long OFFLINE_PATIENCE_MILLIS = 7 * 24 * 3_600_000L;

  /** A slow worker's exclusion doubles each time, at most so often. */
  private static final int MOST_DOUBLINGS = 10;

  /** A site that has owed a round's answer for less time is not said to hold the run up. */
  private static final long NOTABLE_WAIT_MILLIS = 2_000;

  private static final String REMEDY = "; bring them back or raise --patience, and run this again";

  private final JobSpec job;
  private final Roster roster;
  private final Effects effects;
  private final Planning planning;

  Patience(JobSpec job, Roster roster, Effects effects, Planning planning) {
    this.job = job;
    this.roster = roster;
    this.effects = effects;
    this.planning = planning;
  }

  /** The sites, connected or not, from which the run needs an answer now. */
  List<String> awaited() {
    TaskRunner current = planning.runner();
    return current == null
        ? Stream.concat(Roster.names(owingSetUp()).stream(), notJoined().stream()).sorted().toList()
        : Roster.names(roster.select(current::owes));
  }

  /** Which workers hold the run up, as a phrase that is empty if none does. */
  String awaiting(long now) {
    TaskRunner current = planning.runner();
    if (current == null) {
      return awaitingSetUp();
    }
    List<Participant> late =
        roster.select(
            worker ->
                current.owes(worker)
                    && (worker.stage == Stage.ABSENT
                        || now - worker.awaitedSinceMillis >= NOTABLE_WAIT_MILLIS));
    return late.isEmpty() ? "" : "waiting for " + Text.list(Roster.names(late));
  }

  private String awaitingSetUp() {
    List<String> parts = new ArrayList<>();
    List<String> here = Roster.names(roster.select(worker -> true));
    if (!notJoined().isEmpty()) {
      parts.add("waiting for " + Text.list(notJoined()));
    } else if (here.size() < job.workers()) {
      parts.add(
          "waiting for workers: %d of %d have joined%s%s"
              .formatted(
                  here.size(),
                  job.workers(),
                  here.isEmpty() ? "" : " (" + Text.list(here) + ")",
                  roster.departed().isEmpty()
                      ? ""
                      : ", and " + Text.list(roster.departed()) + " left"));
    }
    List<String> owing = Roster.names(owingSetUp());
    if (!owing.isEmpty()) {
      String task =
          planning.isPooling()
              ? "set up the masked sums"
              : owing.size() == 1 ? "read its data" : "read their data";
      parts.add("waiting for " + Text.list(owing) + " to " + task);
    }
    return String.join("; ", parts);
  }

  private List<Participant> owingSetUp() {
    return roster.select(worker -> worker.awaited);
  }

  /** The sites that the job names and that have no session. */
  private List<String> notJoined() {
    return job.sites().stream().filter(name -> roster.find(name) == null).toList();
  }

  /** Goes on without the workers that are too late, or returns why the run cannot. */
  Optional<String> giveUpOnTheLate(TaskRunner current, long now) {
    long patience = millis();
    List<Participant> late =
        roster.select(s -> current.owes(s) && now - s.awaitedSinceMillis >= patience);
    if (late.isEmpty()) {
      return Optional.empty();
    }
    String missing =
        "no answer within %s from %s"
            .formatted(
                Text.duration(patience),
                Text.list(late.stream().map(Participant::describeAbsence).toList()));
    List<Participant> rest =
        roster.select(TaskRunner.returning(now).or(s -> s.member >= 0 && !late.contains(s)));
    if (current.decided() || rest.size() < job.quorum()) {
      return Optional.of(missing + REMEDY);
    }
    for (Participant worker : late) {
      if (worker.stage != Stage.ABSENT) {
        // A worker that is always too slow would otherwise stall the others on each return.
        worker.excludedUntilMillis =
            now + (patience << Math.min(worker.timesSlow++, MOST_DOUBLINGS));
        effects.disconnect(worker.name, "it gave no answer within " + Text.duration(patience));
        roster.endSession(worker);
      }
    }
    current.regroup(rest, missing, now);
    return Optional.empty();
  }

  /** How long the run waits for a worker. */
  long millis() {
    TaskRunner runner = planning.runner();
    if (job.patienceMillis() > 0) {
      return job.patienceMillis();
    }
    return runner == null || runner.interactive() ? PATIENCE_MILLIS : OFFLINE_PATIENCE_MILLIS;
  }

  /** Why the run ends if the rounds before its plan get no answer. */
  String unansweredSetUp() {
    return "no answer within %s from %s"
            .formatted(Text.duration(millis()), Text.list(Roster.names(owingSetUp())))
        + REMEDY;
  }
}
