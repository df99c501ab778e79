package dev.skiff.internal.released;

import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.protocol.StatisticMessages;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.internal.statistic.InformationMatrix;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.v1.Information;
import dev.skiff.v1.InformationSums;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Sampled;
import dev.skiff.v1.Sampling;
import dev.skiff.v1.Upload;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How an open job asks for a statistic. The information matrix has a verb of its own, whose answer
 * holds means in place of sums.
 */
public final class OpenVerbs {
  private OpenVerbs() {}

  public static Instruction instruction(Statistic statistic) {
    Instruction.Builder instruction = Instruction.newBuilder();
    return (statistic instanceof InformationMatrix matrix
            ? instruction.setSampling(Sampling.newBuilder().setInformation(toProto(matrix)))
            : instruction.setStatistic(StatisticMessages.toProto(statistic)))
        .build();
  }

  static Information toProto(InformationMatrix matrix) {
    return Information.newBuilder()
        .setPoint(Packing.pack(matrix.point()))
        .setBasis(Packing.pack(matrix.basis()))
        .setRobust(matrix.robust())
        .build();
  }

  /** The statistic that an instruction asks for, or null if it has another verb. */
  public static @Nullable Statistic statistic(
      Instruction asked, Map<String, Class<? extends Statistic>> known) {
    if (asked.getSampling().hasInformation()) {
      Information matrix = asked.getSampling().getInformation();
      return new InformationMatrix(
          Packing.unpack(matrix.getPoint()), Packing.unpack(matrix.getBasis()), matrix.getRobust());
    }
    return asked.hasStatistic() ? StatisticMessages.fromProto(asked.getStatistic(), known) : null;
  }

  /** The answer of a site with so many rows, whose sums are finite. */
  public static Upload.Builder answer(Instruction asked, Sums sums, long rows) {
    if (asked.hasStatistic()) {
      return Upload.newBuilder().setSums(StatisticMessages.toProto(sums));
    }
    double[] means = sums.values(sums.layout());
    VectorMath.set(means, 1.0 / (double) Math.max(1, rows), means);
    return Upload.newBuilder()
        .setSampled(
            Sampled.newBuilder()
                .setInformation(InformationSums.newBuilder().setValues(Packing.pack(means))));
  }

  /**
   * Adds the answer of a site with so many rows to a total, and returns whether its sums were
   * finite.
   */
  public static boolean addTo(Sums total, Instruction asked, Upload upload, long rows) {
    if (asked.hasStatistic() ? upload.hasOverflow() : upload.getSampled().hasDiverged()) {
      return false;
    }
    if (asked.hasStatistic()) {
      Uploads.expect(Upload.KindCase.SUMS, upload);
      StatisticMessages.addTo(total, upload.getSums());
      return true;
    }
    Uploads.expect(Upload.KindCase.SAMPLED, upload);
    double[] means =
        Packing.unpack(upload.getSampled().getInformation().getValues(), total.layout().length());
    VectorMath.set(means, (double) rows, means);
    total.add(total.layout(), means);
    return true;
  }
}
