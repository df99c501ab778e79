package dev.skiff.internal.protocol;

import static com.google.protobuf.UnsafeByteOperations.unsafeWrap;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.linear.Floats;
import dev.skiff.internal.oracle.NetworkRows;
import dev.skiff.v1.NetworkUpdate;
import java.util.Arrays;
import java.util.List;

/**
 * The numbers in an answer to a Train, of one site or of all.
 *
 * @param loss the mean loss of the batches
 * @param squaredNorm of a site's update; in a total, the weighted mean of the sites'
 * @param buffers the values that the batches gave the network's buffers, or none without batches.
 *     In a total, their weighted mean.
 */
@SuppressWarnings("ArrayRecordComponent") // Nothing changes or compares it.
public record NetworkFigures(
    double loss,
    double squaredNorm,
    NetworkRows.FitSums heldOut,
    NetworkRows.FitSums validation,
    float[] buffers) {
  public static final NetworkFigures NONE =
      new NetworkFigures(0, 0, NetworkRows.FitSums.NONE, NetworkRows.FitSums.NONE, new float[0]);

  /** The summands that come before the buffers. */
  private static final int SCALARS = 8;

  /** The length of {@link #summands} for a network of these tensors. */
  public static int count(List<Tensor> tensors) {
    return SCALARS + Tensor.buffered(tensors);
  }

  /** The numbers that add up over the sites, in the order of {@code secure.proto}. */
  public double[] summands(double weight, List<Tensor> tensors) {
    double[] summands = Arrays.copyOf(scalars(weight), count(tensors));
    for (int i = 0; i < buffers.length; i++) {
      summands[SCALARS + i] = weight * buffers[i];
    }
    return summands;
  }

  private double[] scalars(double weight) {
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
        new NetworkRows.FitSums(Math.round(sums[5]), sums[6], Math.round(sums[7])),
        Floats.narrow(Arrays.copyOfRange(sums, SCALARS, sums.length)));
  }

  /** Whether all figures are finite as float32. */
  public boolean finite() {
    return Arrays.stream(scalars(1)).allMatch(value -> Float.isFinite((float) value))
        && Double.isFinite(Floats.squaredNorm(buffers));
  }

  /** The message without its values. */
  public NetworkUpdate.Builder toProto() {
    NetworkUpdate.Builder message =
        NetworkUpdate.newBuilder()
            .setLoss((float) loss)
            .setSquaredNorm((float) squaredNorm)
            .setBuffers(unsafeWrap(Floats.pack(buffers)));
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

  /**
   * The figures of a message that must have so many entries of buffers; a {@link
   * MalformedException} if they are out of range.
   */
  public static NetworkFigures fromProto(NetworkUpdate message, int buffered) {
    NetworkFigures figures =
        new NetworkFigures(
            message.getLoss(),
            message.getSquaredNorm(),
            fromProto(message.getHeldOut()),
            fromProto(message.getValidation()),
            Floats.unpack(message.getBuffers().toByteArray(), buffered));
    MalformedException.require(figures.finite(), "a figure of a NetworkUpdate is not finite");
    return figures;
  }

  private static NetworkRows.FitSums fromProto(NetworkUpdate.Fit fit) {
    long rows = Checks.within(fit.getRows(), 0, Checks.MOST_ROWS, "the number of rows scored");
    return new NetworkRows.FitSums(
        rows, fit.getLoss(), Checks.within(fit.getErrors(), 0, rows, "the number of errors"));
  }
}
