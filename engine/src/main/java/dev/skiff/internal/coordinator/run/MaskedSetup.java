package dev.skiff.internal.coordinator.run;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.coordinator.aggregate.MaskedSession;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.agreement.PooledProfile;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.mask.MaskedTotal;
import dev.skiff.v1.SumRequest;
import dev.skiff.v1.Upload;
import java.util.List;
import java.util.SortedMap;
import org.jspecify.annotations.Nullable;

/**
 * The rounds with which a secure job begins once every site has sent its outline: the key exchange,
 * and the masked sums that give the pooled profile. If a site leaves, the run makes another.
 */
final class MaskedSetup {
  final MaskedSession session;
  private final Roster roster;
  private @Nullable PendingRound pending;

  /** A {@link BadInputException} names any sites that disagree. */
  MaskedSetup(JobSpec job, Roster roster, SortedMap<String, SiteProfile> outlines, long now) {
    PooledProfile pooling = new PooledProfile(job.data(), outlines);
    this.roster = roster;
    roster.regroup(roster.select(worker -> true));
    roster.members().forEach(worker -> worker.stage = Participant.Stage.POOLING);
    session = new MaskedSession(List.copyOf(outlines.keySet()), null);
    Round census =
        session.sum(
            SumRequest.newBuilder().setCensus(pooling.census()).build(),
            pooling.censusLength(),
            0,
            counted -> spreads(pooling, counted));
    pending = new PendingRound(census, roster, true, now);
  }

  private @Nullable Round spreads(PooledProfile pooling, MaskedTotal counted) {
    MaskedSession.WithTotal done =
        squares -> {
          session.setPooled(pooling.profile(counted::number, squares::number));
          return null;
        };
    if (pooling.spreadsLength() == 0) {
      return done.after(counted);
    }
    return session.sum(
        SumRequest.newBuilder().setSpreads(pooling.spreads(counted::number)).build(),
        pooling.spreadsLength(),
        0,
        done);
  }

  /** Takes an awaited upload. After a refusal, the caller sends that worker away. */
  PendingRound.@Nullable RefusedUpload take(Participant worker, Upload upload, long now) {
    PendingRound current = requireNonNull(pending);
    PendingRound.RefusedUpload refusal = current.take(worker, upload);
    if (refusal == null && current.complete()) {
      Round next = current.round.finish();
      pending = next == null ? null : new PendingRound(next, roster, false, now);
    }
    return refusal;
  }

  /** Whether the session has the pooled profile. */
  boolean done() {
    return pending == null;
  }

  /** Returns the workers to where they were before, since the rounds are done or abandoned. */
  void release() {
    for (Participant worker : roster.members()) {
      worker.stage = Participant.Stage.DESCRIBED;
      worker.awaited = false;
    }
    roster.regroup(List.of());
  }
}
