package dev.skiff.internal.coordinator.run;

import com.google.protobuf.ByteString;
import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.coordinator.aggregate.MaskedSession;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.ScoreSums;
import dev.skiff.v1.SumRequest;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The masked sums after a secure job's last round, which score the result on all sites together.
 */
final class MaskedScoring {
  private final MaskedSession session;
  private final TrainingPlan plan;
  private final ByteString point;
  private final Consumer<SiteScore> result;

  /** The point is empty if the sites hold it. The result is not called if a loss is not finite. */
  MaskedScoring(
      MaskedSession session, TrainingPlan plan, ByteString point, Consumer<SiteScore> result) {
    this.session = session;
    this.plan = plan;
    this.point = point;
    this.result = result;
  }

  Round begin() {
    SumRequest request =
        SumRequest.newBuilder()
            .setAssess(SumRequest.Assessment.newBuilder().setPoint(point))
            .build();
    return session.sum(
        request,
        ScoreSums.NUMBERS,
        0,
        total -> {
          if (total.notFinite()) {
            return null;
          }
          double[] numbers =
              IntStream.range(0, ScoreSums.NUMBERS)
                  .mapToDouble(i -> total.number(i).doubleValue())
                  .toArray();
          return split(
              numbers,
              false,
              training ->
                  split(
                      numbers,
                      true,
                      validation -> {
                        result.accept(new SiteScore(training, validation));
                        return null;
                      }));
        });
  }

  /** A histogram is large, so it is asked for only where the sites of an open job send one. */
  private @Nullable Round split(
      double[] numbers, boolean validation, Function<FitStatistics, @Nullable Round> next) {
    FitStatistics plain = ScoreSums.statistics(numbers, validation, new double[0]);
    if (plain.rows() == 0
        || plan.rowModel().label() != LabelKind.TWO_CLASSES
        || (!validation && plan.hasObjective() && !plan.schema().design().inference())) {
      return next.apply(plain);
    }
    int bits = Long.SIZE - Long.numberOfLeadingZeros(plain.rows()) + 1;
    SumRequest request =
        SumRequest.newBuilder()
            .setAssess(
                SumRequest.Assessment.newBuilder()
                    .setPoint(point)
                    .setHistogram(true)
                    .setValidation(validation))
            .setSpacing(Scale.atLeast(1))
            .setBits(bits)
            .build();
    double[] counts = new double[ScoreSums.HISTOGRAM_LENGTH];
    return session.sum(
        request,
        0,
        counts.length,
        total ->
            next.apply(
                total.read(counts, counts)
                    ? ScoreSums.statistics(numbers, validation, counts)
                    : plain));
  }
}
