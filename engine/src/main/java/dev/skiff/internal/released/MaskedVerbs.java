package dev.skiff.internal.released;

import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.protocol.Checks;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.protocol.StatisticMessages;
import dev.skiff.internal.statistic.Census;
import dev.skiff.internal.statistic.Checksum;
import dev.skiff.internal.statistic.InformationMatrix;
import dev.skiff.internal.statistic.ScoreHistogram;
import dev.skiff.internal.statistic.Scores;
import dev.skiff.internal.statistic.Spreads;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.v1.SumRequest;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * How a secure job asks for a statistic. The released verbs have the layouts of their statistics,
 * so only their requests differ.
 */
public final class MaskedVerbs {
  /**
   * The means of an information matrix are scaled by this, which puts the end of their range below
   * any rounding error.
   */
  private static final double INFORMATION_SCALE = 0x1p30;

  private MaskedVerbs() {}

  /**
   * The request, still without what says how to round. Only LIBSVM rows need to be told how many
   * columns there are.
   */
  public static SumRequest.Builder request(Statistic statistic, boolean libsvm) {
    SumRequest.Builder request = SumRequest.newBuilder();
    if (statistic instanceof Checksum) {
      return request.setCensus(SumRequest.Census.getDefaultInstance());
    }
    if (statistic instanceof Census census && !census.filtered()) {
      return request.setCensus(
          SumRequest.Census.newBuilder()
              .setColumns(columns(census.firstIndex(), libsvm ? census.columns() : 0))
              .addAllClasses(census.classes())
              .setFindings(census.findings()));
    }
    if (statistic instanceof Spreads spreads) {
      return request.setSpreads(
          SumRequest.Spreads.newBuilder()
              .setColumns(columns(spreads.firstIndex(), libsvm ? spreads.means().length - 1 : 0))
              .setMeans(Packing.pack(spreads.means()))
              .addAllPresent(Arrays.stream(spreads.present()).mapToObj(Math::round).toList()));
    }
    if (statistic instanceof Scores scores) {
      return request.setAssess(assessment(scores.point()));
    }
    if (statistic instanceof ScoreHistogram histogram) {
      return request.setAssess(
          assessment(histogram.point()).setHistogram(true).setValidation(histogram.validation()));
    }
    return statistic instanceof InformationMatrix matrix
        ? request.setInformation(OpenVerbs.toProto(matrix))
        : request.setStatistic(StatisticMessages.toProto(statistic));
  }

  private static SumRequest.Assessment.Builder assessment(double[] point) {
    return SumRequest.Assessment.newBuilder().setPoint(Packing.pack(point));
  }

  private static SumRequest.Columns columns(int firstIndex, int count) {
    return SumRequest.Columns.newBuilder().setFirstIndex(firstIndex).setCount(count).build();
  }

  /**
   * The statistic of a Census, Spreads or Assessment at a site with so many columns in its table,
   * or null for any other verb.
   */
  public static @Nullable Statistic statistic(SumRequest request, int tableColumns) {
    if (request.hasCensus()) {
      SumRequest.Census census = request.getCensus();
      return !census.hasColumns()
          ? new Checksum()
          : new Census(
              Checks.texts(census.getClassesList(), DataLimits.CLASSES, "classes"),
              census.getColumns().getFirstIndex(),
              tableColumns > 0 ? tableColumns : census.getColumns().getCount(),
              census.getFindings(),
              /* filtered= */ false);
    }
    if (request.hasSpreads()) {
      SumRequest.Spreads spreads = request.getSpreads();
      return new Spreads(
          spreads.getColumns().getFirstIndex(),
          Packing.unpack(spreads.getMeans()),
          spreads.getPresentList().stream().mapToDouble(Long::doubleValue).toArray());
    }
    if (request.hasAssess()) {
      double[] point = Packing.unpack(request.getAssess().getPoint());
      return request.getAssess().getHistogram()
          ? new ScoreHistogram(point, request.getAssess().getValidation(), 0)
          : new Scores(point);
    }
    return null;
  }

  /** What a statistic's numbers are multiplied by before they are masked. */
  public static double scale(SumRequest request) {
    return request.hasInformation() ? INFORMATION_SCALE / (double) request.getTotalRows() : 1;
  }
}
