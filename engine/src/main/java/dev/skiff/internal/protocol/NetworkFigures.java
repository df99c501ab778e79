package dev.skiff.internal.protocol;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.oracle.NetworkRows;
import dev.skiff.v1.NetworkUpdate;
import java.util.Arrays;

/**
 * The numbers in an answer to a Train, of one site or of all.
 *
 * @param loss the mean loss of the batches
 * @param squaredNorm of a site's update; in a total, the weighted mean of the sites'
 */
public record NetworkFigures(
    double loss, double squaredNorm, NetworkRows.FitSums heldOut, NetworkRows.FitSums validation) {
  public static final NetworkFigures NONE =
      new NetworkFigures(0, 0, NetworkRows.FitSums.NONE, NetworkRows.FitSums.NONE);

  /** The length of {@link #summands}. */
  public static final int COUNT = 8;

  /** The numbers that add up over the sites, in the order of {@code secure.proto}. */
  public double[] summands(double weight) {
    return new double[] {
      weight * loss,
      weight * squaredNorm,
      (double) heldOut.rows(),
      heldOut.loss(),
      (double) heldOut.errors(),
      (double) validation.rows(),
      validation.loss(),
      (double) validation.errors()
    };
  }

  /** The figures of a total of {@link #summands}. */
  public static NetworkFigures ofSums(double[] sums) {
    return new NetworkFigures(
        sums[0],
        sums[1],
        new NetworkRows.FitSums(Math.round(sums[2]), sums[3], Math.round(sums[4])),
        new NetworkRows.FitSums(Math.round(sums[5]), sums[6], Math.round(sums[7])));
  }

  /** Whether all figures are finite as float32. */
  public boolean finite() {
    return Arrays.stream(summands(1)).allMatch(value -> Float.isFinite((float) value));
  }

  /** The message without its values. */
  public NetworkUpdate.Builder toProto() {
    NetworkUpdate.Builder message =
        NetworkUpdate.newBuilder().setLoss((float) loss).setSquaredNorm((float) squaredNorm);
    if (heldOut.rows() > 0) {
      message.setHeldOut(toProto(heldOut));
    }
    if (validation.rows() > 0) {
      message.setValidation(toProto(validation));
    }
    return message;
  }

  private static NetworkUpdate.Fit.Builder toProto(NetworkRows.FitSums fit) {
    return NetworkUpdate.Fit.newBuilder()
        .setRows(fit.rows())
        .setLoss((float) fit.loss())
        .setErrors(fit.errors());
  }

  /** The figures of a message; a {@link MalformedException} if they are out of range. */
  public static NetworkFigures fromProto(NetworkUpdate message) {
    NetworkFigures figures =
        new NetworkFigures(
            message.getLoss(),
            message.getSquaredNorm(),
            fromProto(message.getHeldOut()),
            fromProto(message.getValidation()));
    MalformedException.require(figures.finite(), "a figure of a NetworkUpdate is not finite");
    return figures;
  }

  private static NetworkRows.FitSums fromProto(NetworkUpdate.Fit fit) {
    long rows = Checks.within(fit.getRows(), 0, Checks.MOST_ROWS, "the number of rows scored");
    return new NetworkRows.FitSums(
        rows, fit.getLoss(), Checks.within(fit.getErrors(), 0, rows, "the number of errors"));
  }
}
