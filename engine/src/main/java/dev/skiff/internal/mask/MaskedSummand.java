package dev.skiff.internal.mask;

import static com.google.protobuf.UnsafeByteOperations.unsafeWrap;

import com.google.protobuf.ByteString;
import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.v1.SumRequest;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One site's part of a masked sum, from its values to the bytes that it uploads. */
public final class MaskedSummand {
  /** Up to here a float64 holds an integer exactly, and the most sites' total stays below 2⁶⁰. */
  private static final double BEYOND_ENTRY = 0x1p52;

  private final MaskedFields fields;

  /**
   * Rounds the values to integers.
   *
   * @param bytes the request as it came
   * @param numbers in the order of {@code secure.proto}, with null for one that is not finite
   * @param vector its entries are multiplied by {@code weight}
   * @param noise the site's private randomness
   */
  public MaskedSummand(
      ByteString bytes,
      SumRequest request,
      List<@Nullable BigDecimal> numbers,
      double[] vector,
      double weight,
      KeyStream noise) {
    fields = new MaskedFields(request, numbers.size(), vector.length);
    boolean finite = VectorMath.finite(vector);
    boolean fits =
        finite
            && round(
                vector, weight, Scale.value(request.getSpacing()), new WrapCheck(bytes), noise);
    for (int i = 0; i < numbers.size(); i++) {
      BigDecimal number = numbers.get(i);
      finite &= number != null;
      fits &= number != null && fields.format.fits(number);
      if (number != null) {
        fields.scalars[MaskedFields.FIRST_NUMBER + i] = fields.format.encode(number);
      }
    }
    if (!fits) {
      fields.scalars[finite ? MaskedFields.MISFIT : MaskedFields.NOT_FINITE] = BigInteger.ONE;
      // Zeros in place of these values would give away the total of the other sites.
      fields.addStream(noise, 1, MaskedFields.CHECK);
    }
  }

  /** Rounds up or down at random, without bias, and says whether all entries fit. */
  private boolean round(
      double[] vector, double weight, double spacing, WrapCheck check, KeyStream noise) {
    long[] entries = fields.entries;
    for (int from = 0; from < entries.length; from += KeyStream.BLOCK_BYTES / Integer.BYTES) {
      int count = Math.min(KeyStream.BLOCK_BYTES / Integer.BYTES, entries.length - from);
      ByteBuffer uniform = noise.next(count * Integer.BYTES);
      for (int i = 0; i < count; i++) {
        double scaled = weight * vector[from + i] / spacing;
        if (!(Math.abs(scaled) < BEYOND_ENTRY)) {
          return false;
        }
        double floor = Math.floor(scaled);
        double u = Integer.toUnsignedLong(uniform.getInt(i * Integer.BYTES)) * 0x1p-32;
        entries[from + i] = (long) floor + (long) (scaled - floor + u);
        check.add(entries[from + i]);
      }
    }
    fields.scalars[MaskedFields.CHECK] = BigInteger.valueOf(check.value());
    return true;
  }

  /**
   * Adds the stream that this site shares with one peer, or subtracts it if the peer comes first.
   */
  public void mask(KeyStream stream, boolean add) {
    fields.addStream(stream, add ? 1 : -1, 0);
  }

  public ByteString toBytes() {
    return unsafeWrap(fields.toBytes());
  }
}
