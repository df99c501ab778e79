package dev.skiff.internal.store;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.coordinator.run.JobMessages;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Snapshot;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.report.History;
import dev.skiff.internal.state.StateReader;
import dev.skiff.internal.state.StateWriter;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * A run as it is kept on disk.
 *
 * @param uncompressedBytes what its rounds would have cost as float64 both ways
 * @param latest its bytes and seconds so far
 */
public record Checkpoint(
    JobSpec job, Snapshot snapshot, long uncompressedBytes, History.Row latest, History history) {

  public byte[] encode() {
    StateWriter out = new StateWriter();
    out.bytes(JobMessages.toProto(job).toByteArray());
    out.texts(List.copyOf(snapshot.profiles().keySet()));
    snapshot
        .profiles()
        .values()
        .forEach(site -> out.bytes(DataMessages.toProto(site).toByteArray()));
    out.integer(uncompressedBytes);
    latest.save(out);
    history.save(out);
    out.integer(snapshot.id()).texts(snapshot.cohort());
    out.integer(snapshot.rounds()).integer(snapshot.epochs()).bytes(snapshot.state());
    return out.toBytes();
  }

  /** Reads what {@link #encode} wrote, or throws a {@link MalformedException}. */
  public static Checkpoint decode(byte[] bytes) {
    StateReader in = new StateReader(bytes);
    try {
      JobSpec job = JobMessages.fromProto(dev.skiff.v1.Job.parseFrom(in.bytes()));
      SortedMap<String, SiteProfile> profiles = new TreeMap<>();
      for (String name : in.texts()) {
        profiles.put(name, DataMessages.fromProto(dev.skiff.v1.Profile.parseFrom(in.bytes())));
      }
      long uncompressedBytes = in.integer();
      History.Row latest = History.Row.load(in);
      History history = History.load(in);
      Snapshot snapshot =
          new Snapshot(in.integer(), profiles, in.texts(), in.integer(), in.integer(), in.bytes());
      return new Checkpoint(job, snapshot, uncompressedBytes, latest, history);
    } catch (InvalidProtocolBufferException e) {
      throw new MalformedException("it holds a message that cannot be read");
    }
  }
}
