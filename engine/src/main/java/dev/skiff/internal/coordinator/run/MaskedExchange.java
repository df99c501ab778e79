package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.MaskedAggregator;
import dev.skiff.internal.coordinator.aggregate.MaskedSession;
import dev.skiff.internal.coordinator.aggregate.MaskedStatistic;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.agreement.Capabilities;
import dev.skiff.internal.coordinator.agreement.PooledProfile;
import dev.skiff.internal.coordinator.agreement.PooledWarnings;
import dev.skiff.internal.coordinator.task.Scorer;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.statistic.Spreads;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.v1.DataOptions;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The exchange of a secure job. Each site sends only an outline of its data, so the plan must wait
 * for an exchange of keys, and for the masked sums that give the pooled profile.
 */
final class MaskedExchange implements Exchange {
  private final Roster roster;
  private @Nullable MaskedSession session;

  MaskedExchange(Roster roster) {
    this.roster = roster;
  }

  @Override
  public Instruction opening(long job, DataOptions options) {
    Instruction.Builder opening = Instruction.newBuilder();
    opening.getSecureBuilder().getBeginBuilder().setJob(job).setOptions(options);
    return opening.build();
  }

  @Override
  public boolean describes(Upload upload) {
    return upload.getSecured().hasOutline();
  }

  @Override
  public Optional<String> lackShownBy(String failure) {
    return Capabilities.lackedInSecureJob(failure);
  }

  @Override
  public Round pooling(DataFlags flags, SortedMap<String, SiteProfile> outlines) {
    PooledProfile pooling = new PooledProfile(flags, outlines);
    session = new MaskedSession(List.copyOf(outlines.keySet()), null, this::takesNarrowSums);
    return MaskedStatistic.sum(
        session,
        pooling.counts(),
        pooling.provisional,
        counted -> spreads(pooling, counted.statistic()));
  }

  private @Nullable Round spreads(PooledProfile pooling, Sums counted) {
    Spreads spreads = pooling.spreads(counted);
    if (spreads == null) {
      session().setPooled(pooling.profile(counted, null));
      return null;
    }
    return MaskedStatistic.sum(
        session(),
        spreads,
        pooling.provisional,
        squares -> {
          session().setPooled(pooling.profile(counted, squares.statistic()));
          return null;
        });
  }

  @Override
  public SiteProfile pooled() {
    return session().pooled();
  }

  @Override
  public boolean resume(@Nullable SiteProfile saved) {
    session = new MaskedSession(roster.cohort().names(), saved, this::takesNarrowSums);
    return saved != null;
  }

  @Override
  public Aggregator aggregator(TrainingPlan plan, Consumer<String> notes) {
    return new MaskedAggregator(session(), plan);
  }

  @Override
  public void interrupt() {
    session().interrupt();
  }

  @Override
  public SortedMap<String, SiteProfile> measured(SortedMap<String, SiteProfile> outlines) {
    return new TreeMap<>(Map.of(PooledProfile.NAME, pooled()));
  }

  @Override
  public List<String> doubts(TrainingPlan plan, SortedMap<String, SiteProfile> outlines) {
    return pooled() instanceof SiteProfile.Labelled total && !plan.weighting().scoresOnly()
        ? PooledWarnings.of(plan, outlines, total)
        : List.of();
  }

  @Override
  public Scorer scorer(TrainingPlan plan) {
    return new MaskedScoring(session(), roster, plan);
  }

  @Override
  public List<String> notes() {
    return session().authenticated()
        ? List.of()
        : List.of(
            "without TLS the sites did not authenticate each other's keys, so the masks hide nothing from a coordinator that swaps them");
  }

  @Override
  public Map<String, Object> summary() {
    Map<String, Object> keys = new LinkedHashMap<>();
    keys.put("keys_authenticated", session().authenticated());
    keys.put("key_exchange_bytes", session().keyBytes());
    return keys;
  }

  @Override
  public void persist(Fields fields) {
    fields.group("masks", session());
  }

  @Override
  public boolean takesBack(SiteProfile before, SiteProfile now) {
    return takesNarrowSums(now) || !takesNarrowSums(before);
  }

  private boolean takesNarrowSums() {
    return roster.select(worker -> !takesNarrowSums(worker.profile)).isEmpty();
  }

  private static boolean takesNarrowSums(@Nullable SiteProfile profile) {
    return profile instanceof SiteProfile.Labelled site
        && site.revision() >= SiteProfile.Labelled.NARROW_SUMS_REVISION;
  }

  /** A job with no pooled profile has no session until its first task begins. */
  private MaskedSession session() {
    session =
        session == null
            ? new MaskedSession(roster.cohort().names(), null, this::takesNarrowSums)
            : session;
    return session;
  }
}
