package dev.skiff.internal.mask;

import static com.google.protobuf.UnsafeByteOperations.unsafeWrap;

import com.google.protobuf.ByteString;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.v1.SumRequest;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One site's part of a masked sum, from its values to the bytes that it uploads. */
public final class MaskedSummand {
  /** The least number of which the usual range keeps 50 bits. */
  public static final double LEAST_PRECISE = 0x1p-46;

  /** Up to here a float64 holds an integer exactly. */
  private static final double BEYOND_EXACT = 0x1p52;

  private final MaskedFields fields;
  private final boolean misfit;
  private final ByteString bytes;

  /** The scalars before any mask if the request has windows, and otherwise none. */
  private final BigInteger[] unmasked;

  /**
   * Rounds the values to integers.
   *
   * @param bytes the request as it came
   * @param numbers in the order of {@code secure.proto}, with null for one that is not finite
   * @param needsFullRange whether the numbers count as not fitting the usual range even if none is
   *     too large
   * @param vector its entries are multiplied by {@code weight}
   */
  public MaskedSummand(
      ByteString bytes,
      SumRequest request,
      List<@Nullable BigDecimal> numbers,
      boolean needsFullRange,
      double[] vector,
      double weight,
      PrivateNoise noise) {
    this.bytes = bytes;
    fields = new MaskedFields(request, numbers.size(), vector.length);
    double spacing = Scale.value(request.getSpacing());
    MalformedException.require(
        spacing > 0 || request.getBits() == 0, "a SumRequest has a vector and no spacing");
    boolean finite = VectorMath.finite(vector);
    boolean fits = request.getFullRange() || !needsFullRange;
    for (int i = 0; i < numbers.size(); i++) {
      BigDecimal number = numbers.get(i);
      finite &= number != null;
      if (number != null) {
        fits &= fields.format.holds(number);
        fields.scalars[MaskedFields.FIRST_NUMBER + i] = fields.format.encode(number);
      }
    }
    misfit = finite && !fits;
    if (!finite || !fits) {
      fields.scalars[finite ? MaskedFields.MISFIT : MaskedFields.NOT_FINITE] = BigInteger.ONE;
      // Zeros in place of these values would give away the total of the other sites.
      fields.addStream(noise.fresh(), 1, MaskedFields.CHECK);
    } else if (fields.entries.length > 0) {
      round(
          vector,
          weight,
          spacing,
          new WrapCheck(bytes),
          noise.forRounding(vector, weight, spacing));
    }
    unmasked = request.getWindowsCount() == 0 ? new BigInteger[0] : fields.scalars.clone();
  }

  /** Whether the upload says that its numbers do not fit. */
  public boolean misfit() {
    return misfit;
  }

  /**
   * Rounds up or down at random, without bias. An entry of any size is sent, modulo its field: a
   * flag for large ones would count the sites above a size that the coordinator chose.
   */
  private void round(
      double[] vector, double weight, double spacing, WrapCheck check, KeyStream noise) {
    long[] entries = fields.entries;
    for (int from = 0; from < entries.length; from += KeyStream.BLOCK_BYTES / Integer.BYTES) {
      int count = Math.min(KeyStream.BLOCK_BYTES / Integer.BYTES, entries.length - from);
      ByteBuffer uniform = noise.next(count * Integer.BYTES);
      for (int i = 0; i < count; i++) {
        double scaled = weight * vector[from + i] / spacing;
        if (Math.abs(scaled) < BEYOND_EXACT) {
          double floor = Math.floor(scaled);
          double u = Integer.toUnsignedLong(uniform.getInt(i * Integer.BYTES)) * 0x1p-32;
          entries[from + i] = (long) floor + (long) (scaled - floor + u);
          check.add(entries[from + i]);
        } else {
          BigInteger large = nearest(vector[from + i], weight, spacing);
          entries[from + i] = large.longValue();
          check.add(large);
        }
      }
    }
    fields.scalars[MaskedFields.CHECK] = BigInteger.valueOf(check.value());
  }

  private static BigInteger nearest(double entry, double weight, double spacing) {
    return new BigDecimal(entry)
        .multiply(new BigDecimal(weight))
        .divide(new BigDecimal(spacing), 0, RoundingMode.HALF_EVEN)
        .toBigInteger();
  }

  /**
   * Adds the stream that this site shares with one peer, or subtracts it if the peer comes first.
   */
  public void mask(KeyStream stream, boolean add) {
    fields.addStream(stream, add ? 1 : -1, 0);
  }

  /**
   * Rounds the masked numbers to their windows, and checks each unmasked number plus its rounding
   * error.
   */
  private void roundNumbers() {
    WrapCheck check = new WrapCheck(bytes);
    for (int i = 0; i < fields.windows.size(); i++) {
      int field = MaskedFields.FIRST_NUMBER + i;
      BigInteger masked = fields.scalars[field];
      fields.scalars[field] = fields.windows.get(i).round(masked);
      check.add(unmasked[field].add(fields.scalars[field]).subtract(masked));
    }
    fields.scalars[MaskedFields.CHECK] =
        fields.scalars[MaskedFields.CHECK].add(BigInteger.valueOf(check.value()));
  }

  /** The upload, once all masks are on. It may be called only once. */
  public ByteString toBytes() {
    if (unmasked.length > 0) {
      roundNumbers();
    }
    return unsafeWrap(fields.toBytes());
  }
}
