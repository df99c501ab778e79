package dev.skiff.internal.store;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.coordinator.run.JobMessages;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Snapshot;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.protocol.ProfileMessages;
import dev.skiff.internal.report.History;
import dev.skiff.internal.saved.SavedRow;
import dev.skiff.internal.saved.SavedRun;
import dev.skiff.internal.saved.SavedRunOrBuilder;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * A run as it is kept on disk. {@code checkpoint.proto} gives the format.
 *
 * @param uncompressedBytes what its rounds would have cost as float64 both ways
 * @param latest its bytes and seconds so far
 */
public record Checkpoint(
    JobSpec job, Snapshot snapshot, long uncompressedBytes, History.Row latest, History history) {
  public byte[] encode() {
    SavedRun.Builder run =
        SavedRun.newBuilder()
            .setJob(JobMessages.toProto(job))
            .setId(snapshot.id())
            .addAllCohort(snapshot.cohort())
            .setRounds(snapshot.rounds())
            .setEpochs(snapshot.epochs())
            .setTraining(snapshot.state())
            .setUncompressedBytes(uncompressedBytes)
            .setLatest(toProto(latest))
            .setHistoryStride(history.stride());
    snapshot
        .profiles()
        .forEach(
            (name, site) ->
                run.addSitesBuilder().setName(name).setProfile(ProfileMessages.toProto(site)));
    if (snapshot.pooled() != null) {
      run.setPooled(ProfileMessages.toProto(snapshot.pooled()));
    }
    history.rows().forEach(row -> run.addHistory(toProto(row)));
    return run.build().toByteArray();
  }

  /** Reads a checkpoint of format 1 or 2, or throws a {@link MalformedException}. */
  public static Checkpoint decode(int format, byte[] bytes) {
    SavedRun run;
    try {
      run = format == 1 ? CheckpointFormat1.read(bytes) : SavedRun.parseFrom(bytes);
    } catch (InvalidProtocolBufferException e) {
      throw new MalformedException("it holds a message that cannot be read");
    }
    Snapshot snapshot =
        new Snapshot(
            run.getId(),
            profiles(run),
            run.hasPooled() ? ProfileMessages.fromProto(run.getPooled()) : null,
            run.getCohortList(),
            run.getRounds(),
            run.getEpochs(),
            run.getTraining());
    History history =
        History.of(
            run.getHistoryList().stream().map(Checkpoint::fromProto).toList(),
            run.getHistoryStride());
    return new Checkpoint(
        JobMessages.fromProto(run.getJob()),
        snapshot,
        run.getUncompressedBytes(),
        fromProto(run.getLatest()),
        history);
  }

  static SortedMap<String, SiteProfile> profiles(SavedRunOrBuilder run) {
    MalformedException.require(run.getSitesCount() > 0, "it has no sites");
    SortedMap<String, SiteProfile> profiles = new TreeMap<>();
    run.getSitesList()
        .forEach(
            site -> profiles.put(site.getName(), ProfileMessages.fromProto(site.getProfile())));
    return profiles;
  }

  private static SavedRow toProto(History.Row row) {
    return SavedRow.newBuilder()
        .setRounds(row.rounds())
        .setRelativeResidual(row.relativeResidual())
        .setObjective(row.objective())
        .setBytesUp(row.bytesUp())
        .setBytesDown(row.bytesDown())
        .setSeconds(row.seconds())
        .putAllValidation(row.validation())
        .build();
  }

  private static History.Row fromProto(SavedRow row) {
    return new History.Row(
        row.getRounds(),
        row.getRelativeResidual(),
        row.getObjective(),
        row.getBytesUp(),
        row.getBytesDown(),
        row.getSeconds(),
        row.getValidationMap());
  }
}
