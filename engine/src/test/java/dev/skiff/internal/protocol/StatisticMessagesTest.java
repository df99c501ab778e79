package dev.skiff.internal.protocol;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.boosting.HeldOutRows;
import dev.skiff.internal.statistic.Census;
import dev.skiff.internal.statistic.Checksum;
import dev.skiff.internal.statistic.InformationMatrix;
import dev.skiff.internal.statistic.Layout;
import dev.skiff.internal.statistic.LevelSums;
import dev.skiff.internal.statistic.NumberKind;
import dev.skiff.internal.statistic.ScoreHistogram;
import dev.skiff.internal.statistic.Scores;
import dev.skiff.internal.statistic.Spreads;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.Statistics;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.internal.statistic.TreeSums;
import dev.skiff.testing.PositiveParts;
import dev.skiff.v1.StatisticArgument;
import dev.skiff.v1.StatisticRequest;
import java.math.BigDecimal;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class StatisticMessagesTest {
  private static final double[] POINT = {1.5, -2};
  private static final List<Statistic> EXAMPLES =
      List.of(
          new Census(List.of("no", "yes"), 1, 3, true, false),
          new Checksum(),
          new InformationMatrix(POINT, new double[0], true),
          new ScoreHistogram(POINT, true, 40),
          new LevelSums(new HeldOutRows(10, 7), POINT),
          new TreeSums(TreeSums.ForestChange.STEP, 3, new long[] {Long.MIN_VALUE, 0, 5}, 12),
          new Scores(POINT),
          new Spreads(0, POINT, new double[] {7, 8}));

  @Test
  void everyStatisticIsRegisteredUnderItsOwnName() {
    StatisticArgument any =
        StatisticArgument.newBuilder()
            .setNumbers(Packing.pack(new double[1]))
            .addTexts("STEP")
            .build();
    Statistics.BY_NAME.forEach(
        (name, type) -> {
          StatisticRequest request =
              StatisticRequest.newBuilder()
                  .setName(name)
                  .addAllArguments(Collections.nCopies(argumentCount(type), any))
                  .build();
          assertThat(StatisticMessages.fromProto(request, Statistics.BY_NAME).name())
              .isEqualTo(name);
        });
  }

  /** An argument that is a record has one for each of its parts. */
  private static int argumentCount(Class<?> type) {
    return type.isRecord()
        ? Stream.of(type.getRecordComponents())
            .mapToInt(part -> argumentCount(part.getType()))
            .sum()
        : 1;
  }

  @Test
  void aValueThatIsChangedLosesItsExactDigits() {
    Sums sums = new Sums(Layout.EMPTY.with("x", NumberKind.REAL, 2));
    sums.setExact("x", i -> new BigDecimal("0.1"));
    sums.field("x")[1] = 5;
    assertThat(List.of(sums.exact("x", 0), sums.exact("x", 1)))
        .containsExactly(new BigDecimal("0.1"), new BigDecimal(5));
  }

  @Test
  void argumentsOfEveryTypeSurviveTheWire() {
    for (Statistic statistic : EXAMPLES) {
      assertThat(
              StatisticMessages.fromProto(StatisticMessages.toProto(statistic), Statistics.BY_NAME))
          .isInstanceOf(statistic.getClass())
          .usingRecursiveComparison()
          .isEqualTo(statistic);
    }
  }

  @Test
  void aSiteMakesOnlyRegisteredStatistics() {
    StatisticRequest request =
        StatisticRequest.newBuilder().setName(PositiveParts.class.getName()).build();
    assertThatThrownBy(() -> StatisticMessages.fromProto(request, Statistics.BY_NAME))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("does not know the statistic");
  }

  @Test
  void argumentsOfAnotherShapeAreMalformed() {
    StatisticRequest good = StatisticMessages.toProto(EXAMPLES.get(0));
    for (StatisticRequest.Builder bad :
        List.of(
            good.toBuilder().removeArguments(3),
            good.toBuilder().setArguments(1, StatisticArgument.newBuilder().addTexts("1")),
            good.toBuilder()
                .setArguments(
                    2,
                    StatisticArgument.newBuilder()
                        .setNumbers(Packing.pack(new double[] {Double.NaN}))))) {
      assertThatThrownBy(() -> StatisticMessages.fromProto(bad.build(), Statistics.BY_NAME))
          .isInstanceOf(MalformedException.class);
    }
  }

  @Test
  void onlyTheDiagonalOfAMatrixNeedsItsDigits() {
    assertThat(IntStream.range(0, 15).filter(NumberKind.SYMMETRIC_MATRIX::needsDigits))
        .containsExactly(0, 2, 5, 9, 14);
  }
}
