package dev.skiff.internal.coordinator.aggregate;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.SkiffException;
import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.privacy.Accounting;
import dev.skiff.internal.privacy.PrivateStatistic;
import dev.skiff.internal.privacy.RowPart;
import dev.skiff.internal.protocol.PrivacyMessages;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.NoisyIntegers;
import dev.skiff.v1.NoisySum;
import dev.skiff.v1.SumRequest;
import dev.skiff.v1.Upload;
import java.util.Arrays;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A request for a private statistic.
 *
 * @param length its number of sums
 * @param cost what each site charges, in the units of {@link Accounting}
 * @param colluders how many sites may tell the coordinator their noise
 * @param mostRows a bound on the rows of all sites, which sets the sums' width under masks
 */
public record NoisyQuery(
    PrivateStatistic statistic, int length, long cost, int colluders, double mostRows) {
  /** Noise passes so many deviations less than once in 10²³ draws. */
  private static final double MOST_DEVIATIONS = 10;

  private NoisySum message() {
    return PrivacyMessages.request(statistic, cost, colluders);
  }

  /** The deviation of the total's noise, on the grid, if so many sites add what so many need. */
  private double deviation(int sites, int sharingSites) {
    return (double) Accounting.deviation(cost, sharingSites) * Math.sqrt(sites);
  }

  private static NoisyTotal total(double[] onGrid, double deviation) {
    VectorMath.set(onGrid, 1.0 / RowPart.BOUND, onGrid);
    return new NoisyTotal(onGrid, deviation / RowPart.BOUND);
  }

  /** The round in which each of so many sites adds all the noise, and answers openly. */
  Round openRound(int sites, Function<NoisyTotal, @Nullable Round> next) {
    Instruction instruction = Instruction.newBuilder().setNoisySum(message()).build();
    double[] sums = new double[length];
    return new Round() {
      @Override
      public Instruction instruction(int member) {
        return instruction;
      }

      @Override
      public void accept(int member, Upload upload) {
        Uploads.expect(Upload.KindCase.NOISY, upload);
        NoisyIntegers own = upload.getNoisy();
        require(own.getSumsCount() == length, "a noisy sum has the wrong length");
        Arrays.setAll(sums, i -> sums[i] + (double) own.getSums(i));
      }

      @Override
      public @Nullable Round finish() {
        return next.apply(total(sums, deviation(sites, 1)));
      }

      @Override
      public boolean selfContained() {
        return false;
      }
    };
  }

  /** The rounds in which the sites share the noise, under masks. */
  Round maskedRound(MaskedSession session, Function<NoisyTotal, @Nullable Round> next) {
    int sites = session.siteCount();
    double deviation = deviation(sites, Accounting.sharingSites(sites, colluders));
    double most = mostRows * RowPart.BOUND + MOST_DEVIATIONS * deviation;
    // An entry has one bit for each doubling up to its bound, and one for its sign.
    SumRequest request =
        SumRequest.newBuilder()
            .setNoisySum(message())
            .setSpacing(Scale.atLeast(1))
            .setBits(Math.getExponent(most) + 2)
            .build();
    return session.sum(
        request,
        0,
        length,
        masked -> {
          double[] sums = new double[length];
          if (!masked.read(sums, sums)) {
            throw new SkiffException(
                "a noisy sum is larger than the sites' rows allow, so a site's data has grown or its worker does not follow privacy.proto; start a new job");
          }
          session.answered();
          return next.apply(total(sums, deviation));
        });
  }
}
