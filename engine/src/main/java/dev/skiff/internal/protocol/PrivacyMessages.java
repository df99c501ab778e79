package dev.skiff.internal.protocol;

import dev.skiff.internal.privacy.Frame;
import dev.skiff.internal.privacy.PrivateStatistic;
import dev.skiff.internal.privacy.PrivateStatistics;
import dev.skiff.v1.NoisySum;
import dev.skiff.v1.SetFrame;

/** The messages of privacy.proto. */
public final class PrivacyMessages {
  private PrivacyMessages() {}

  public static SetFrame toProto(Frame frame) {
    return SetFrame.newBuilder()
        .setMeans(Packing.pack(frame.means()))
        .setDeviations(Packing.pack(frame.deviations()))
        .setOffset(frame.offset())
        .setKnots(Packing.pack(frame.knots()))
        .setWhitening(Packing.packShort(frame.whitening()))
        .build();
  }

  public static Frame fromProto(SetFrame message) {
    return new Frame(
        Packing.unpack(message.getMeans()),
        Packing.unpack(message.getDeviations()),
        message.getOffset(),
        Packing.unpack(message.getKnots()),
        Packing.unpackShort(message.getWhitening()));
  }

  public static NoisySum request(PrivateStatistic statistic, long cost, int colluders) {
    return NoisySum.newBuilder()
        .setStatistic(StatisticMessages.toProto(statistic.name(), statistic))
        .setCost(cost)
        .setColluders(colluders)
        .build();
  }

  public static PrivateStatistic statistic(NoisySum request) {
    return StatisticMessages.fromProto(request.getStatistic(), PrivateStatistics.BY_NAME);
  }
}
