package dev.skiff.privacy;

import static dev.skiff.privacy.DirectCoordinator.beginning;
import static dev.skiff.privacy.DirectCoordinator.configuring;
import static dev.skiff.privacy.DirectCoordinator.masked;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.protobuf.ByteString;
import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.mask.MaskedTotal;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.protocol.Compression;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.operators.Datasets;
import dev.skiff.v1.Plan;
import dev.skiff.v1.SumRequest;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.function.DoublePredicate;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * A coordinator chooses and repeats the masked sums of a job, to learn about the largest site. That
 * site is a, with 200 of the 320 rows.
 */
class ChosenSumsTest {
  private static final DataFlags LINEAR = Clinics.job("linear");
  private static final int OWN_ROWS = 200;
  private static final int TOTAL_ROWS = 320;
  private static final int DIMENSION = 4;

  /** The numbers of Spreads are for visits, age, salary and weight. */
  private static final int COLUMNS = 4;

  /** The size from which a number does not fit the usual range. */
  private static final double TOO_LARGE = 0x1p55;

  @TempDir Path folder;
  private DirectCoordinator hub;
  private long job;

  private void start(Policy policy) throws IOException {
    hub = new DirectCoordinator(policy, Clinics.files(folder, OWN_ROWS, 60, 60));
    hub.secureJob(++job, LINEAR);
  }

  @AfterEach
  void stop() {
    hub.close();
  }

  /** Far from 0, the loss is intercept² / 2 at every site, and its slope is the intercept. */
  private static SumRequest.Builder epoch(double intercept, long totalRows) {
    return SumRequest.newBuilder()
        .setTotalRows(totalRows)
        .setEpoch(
            Compression.NONE.toEpoch().setPoint(Packing.pack(new double[] {0, 0, 0, intercept})));
  }

  private static SumRequest.Builder spreads(double meanWeight) {
    return SumRequest.newBuilder()
        .setSpreads(
            SumRequest.Spreads.newBuilder()
                .setMeans(Packing.pack(new double[] {0, 0, 0, meanWeight})));
  }

  private String failureOf(SumRequest.Builder request) {
    return hub.ask("a", masked(request)).getFailure().getMessage();
  }

  private boolean misfits(SumRequest.Builder request, int numbers, int length) {
    return hub.sum(request, numbers, length).map(MaskedTotal::misfit).orElse(false);
  }

  /** Each guess has a job of its own, so that no limit within a job hides a comparison. */
  @Test
  void noErrorShowsWhetherTheTotalIsBelowASitesRows() throws IOException {
    start(null);
    int low = 0;
    int high = 256;
    while (high - low > 1) {
      int guess = (low + high) / 2;
      hub.secureJob(++job, LINEAR);
      boolean fails = !failureOf(epoch(0, guess)).isEmpty();
      low = fails ? guess : low;
      high = fails ? high : guess;
    }
    assertThat(high).as("the recovered rows").isNotEqualTo(OWN_ROWS).isEqualTo(1);
  }

  @Test
  void theTotalOfRowsStaysFixedThroughANewSetUp() throws IOException {
    start(null);
    assertThat(failureOf(epoch(0, TOTAL_ROWS))).isEmpty();
    hub.secureJob(job, LINEAR);
    assertThat(List.of(failureOf(epoch(0, 1)), failureOf(epoch(0, TOTAL_ROWS + 1))))
        .allMatch(message -> message.contains("total of rows is missing or has changed"));
    assertThat(failureOf(epoch(0, TOTAL_ROWS))).isEmpty();
  }

  @Test
  void aSiteWhoseSumHasFailedLeavesTheJob() throws IOException {
    start(null);
    SumRequest.Builder malformed = epoch(0, TOTAL_ROWS);
    malformed.getEpochBuilder().setPoint(ByteString.copyFrom(new byte[3]));
    assertThat(failureOf(malformed)).isNotEmpty();
    assertThat(failureOf(epoch(0, TOTAL_ROWS))).contains("already failed");
    assertThat(hub.ask("a", beginning(job, LINEAR)).hasFailure()).isTrue();
    hub.secureJob(++job, LINEAR);
    assertThat(failureOf(epoch(0, TOTAL_ROWS))).isEmpty();
  }

  /** Both requests are malformed, and the second is at a point where the loss overflows. */
  @Test
  void aMalformedRequestFailsWhetherOrNotTheValuesAreFinite() throws IOException {
    start(null);
    String finite = failureOf(epoch(0, TOTAL_ROWS).setBits(8).setSpacing(0xFFFF));
    hub.secureJob(++job, LINEAR);
    assertThat(failureOf(epoch(1e200, TOTAL_ROWS).setBits(8).setSpacing(0xFFFF)))
        .isNotEmpty()
        .isEqualTo(finite);
  }

  /** A site fails if its numbers are like 1.234 and the pooled mean is 100 times their size. */
  @Test
  void theErrorAboutThousandsShowsOnlyARoughSize() throws IOException {
    Patients patients = Clinics.patients(0).with("weight", row -> 5.001 + row / 100.0);
    double size =
        Math.sqrt(patients.rows().stream().mapToDouble(row -> row[1] * row[1]).sum() / OWN_ROWS);
    Path file =
        patients
            .with("age", row -> 30 + row % 40)
            .with("weight", row -> String.format(Locale.ROOT, "%.3f", 5.001 + row / 100.0))
            .write(folder.resolve("points.csv"));
    hub = new DirectCoordinator(null, Collections.nCopies(3, () -> Datasets.file(file)));
    Plan plan = PlanMessages.toProto(hub.plan(LINEAR));
    DoublePredicate fails =
        mean -> {
          hub.beginSecurely(++job, LINEAR);
          SumRequest.Builder request = spreads(mean);
          request.getSpreadsBuilder().addAllPresent(Collections.nCopies(COLUMNS, 1L << 40));
          hub.askAll(masked(request));
          return hub.ask("a", configuring(plan)).getFailure().getMessage().contains("thousands");
        };
    assertThat(Clinics.bisect(0, 10_000, fails) / 100)
        .as("the recovered size")
        .isNotCloseTo(size, within(0.01))
        .isCloseTo(8, within(0.01));
  }

  /** The spread stops fitting where rows · (mean − chosen mean)² reaches the limit. */
  @Test
  void theSpreadsCannotBeSearchedForASitesRowsAndMean() throws IOException {
    start(Policy.STANDARD);
    double above = Clinics.bisect(0, 1e8, mean -> misfits(spreads(mean), COLUMNS, 0));
    double below = Clinics.bisect(0, -1e8, mean -> misfits(spreads(mean), COLUMNS, 0));
    double rows = TOO_LARGE / Math.pow((above - below) / 2, 2);
    double mean = (above + below) / 2;

    assertThat(rows).as("the rows, with the mean %s", mean).isNotCloseTo(OWN_ROWS, within(1.0));
    assertThat(mean).isNotCloseTo(Clinics.patients(0).sum("weight") / OWN_ROWS, within(1.0));
    assertThat(failureOf(spreads(1))).contains("the spreads in 8 different ways");
  }

  @Test
  void theLossCannotBeSearchedByHalving() throws IOException {
    start(Policy.STANDARD);
    double intercept = Clinics.bisect(0, 1e10, b -> misfits(epoch(b, TOTAL_ROWS), 1, 0));
    assertThat(TOTAL_ROWS * TOO_LARGE / (intercept * intercept / 2))
        .as("the recovered rows")
        .isNotCloseTo(OWN_ROWS, within(1.0));
    MaskedTotal wide = hub.sum(epoch(1e10, TOTAL_ROWS).setFullRange(true), 1, 0).orElseThrow();
    assertThat(wide.number(0).doubleValue() / 5e19).isCloseTo(1, within(1e-6));
  }

  /** The search is for the intercept at which an entry reaches 2⁵² spacings. */
  @Test
  void theVectorHasNoFlagToSearchWith() throws IOException {
    start(Policy.STANDARD);
    int spacing = Scale.atLeast(0x1p-30);
    double intercept =
        Clinics.bisect(
            0,
            1e8,
            b -> misfits(epoch(b, TOTAL_ROWS).setSpacing(spacing).setBits(8), 1, DIMENSION));
    assertThat(TOTAL_ROWS * 0x1p22 / intercept)
        .as("the recovered rows")
        .isNotCloseTo(OWN_ROWS, within(1.0));
    assertThat(intercept).isEqualTo(1e8);
  }

  /**
   * Each site rounds its share p of the rows to 0 or 1, so the total has the variance 1 − Σp². The
   * two other sites are alike, which leaves one unknown.
   */
  @Test
  void theRoundingOfARepeatedSumDoesNotShowTheRows() throws IOException {
    start(Policy.STANDARD);
    SumRequest.Builder request =
        SumRequest.newBuilder()
            .setCurvature(SumRequest.Curvature.getDefaultInstance())
            .setTotalRows(TOTAL_ROWS)
            .setSpacing(Scale.atLeast(1));
    double[] totals = new double[3000];
    for (int i = 0; i < totals.length; i++) {
      if (i % 1000 == 0) {
        hub.secureJob(++job, LINEAR);
      }
      double[] diagonal = new double[DIMENSION];
      MaskedTotal total = hub.sum(request.setBits(8 + i % 50), 0, DIMENSION).orElseThrow();
      assertThat(total.read(diagonal, diagonal)).isTrue();
      totals[i] = diagonal[DIMENSION - 1];
    }
    double mean = DoubleStream.of(totals).average().orElseThrow();
    double variance = DoubleStream.of(totals).map(t -> (t - mean) * (t - mean)).sum() / 3000;
    double share = (1 + Math.sqrt(4 - 6 * variance)) / 3;

    assertThat(TOTAL_ROWS * share).as("the recovered rows").isNotCloseTo(OWN_ROWS, within(20.0));
    assertThat(totals).containsOnly(totals[0]);
  }

  @Test
  void retriesAreFreeAndOtherFormsAreCountedThroughNewSetUps() throws IOException {
    start(null);
    SumRequest.Builder census = SumRequest.newBuilder();
    census.getCensusBuilder().setColumns(SumRequest.Columns.getDefaultInstance());
    for (int fault = 0; fault < 20; fault++) {
      hub.beginSecurely(job, LINEAR);
      assertThat(failureOf(census.setFullRange(fault % 2 == 0))).isEmpty();
      assertThat(failureOf(spreads(80).setFullRange(fault % 2 == 0))).isEmpty();
    }
    List<Boolean> answered =
        IntStream.range(0, 9)
            .mapToObj(
                form -> {
                  hub.beginSecurely(job, LINEAR);
                  census.getCensusBuilder().addClasses("class " + form);
                  return failureOf(census).isEmpty();
                })
            .toList();
    assertThat(answered).containsExactly(true, true, true, true, true, true, true, false, false);
  }
}
