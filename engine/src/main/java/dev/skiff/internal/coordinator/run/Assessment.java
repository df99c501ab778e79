package dev.skiff.internal.coordinator.run;

import com.google.protobuf.ByteString;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.v1.Assess;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The exchange after a method's last round, in which each site scores the result. */
final class Assessment implements Round {
  final SortedMap<String, SiteScore> scores = new TreeMap<>();
  private final List<Participant> members;
  private final boolean replicasHoldIt;
  private final Instruction ownPoint = assess(ByteString.EMPTY);
  private final double[] point;
  private @Nullable Instruction givenPoint;

  /** If {@code replicasHoldIt}, the point is sent only to workers that have fallen out of step. */
  Assessment(List<Participant> members, double[] point, boolean replicasHoldIt) {
    this.members = members;
    this.replicasHoldIt = replicasHoldIt;
    this.point = point;
  }

  private static Instruction assess(ByteString point) {
    return Instruction.newBuilder().setAssess(Assess.newBuilder().setPoint(point)).build();
  }

  @Override
  public Instruction instruction(int member) {
    if (replicasHoldIt && members.get(member).inStep) {
      return ownPoint;
    }
    if (givenPoint == null) {
      givenPoint = assess(Packing.pack(point));
    }
    return givenPoint;
  }

  @Override
  public void accept(int member, Upload upload) {
    Uploads.expect(Upload.KindCase.SCORE, upload);
    scores.put(members.get(member).name, DataMessages.fromProto(upload.getScore()));
  }

  @Override
  public @Nullable Round finish() {
    return null;
  }

  @Override
  public boolean selfContained() {
    return true;
  }

  @Override
  public boolean acceptsAnyOrder() {
    return true;
  }
}
