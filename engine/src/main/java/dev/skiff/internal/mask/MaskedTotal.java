package dev.skiff.internal.mask;

import com.google.protobuf.ByteString;
import dev.skiff.internal.compress.Scale;
import dev.skiff.v1.SumRequest;
import java.math.BigDecimal;
import java.math.BigInteger;

/** The sum of the sites' masked uploads, which has a meaning only once all of them are in. */
public final class MaskedTotal {
  /**
   * The most sites of a secure job. Each site runs one stream for each other site in each round.
   */
  public static final int MOST_SITES = 256;

  /** With two sites, each could work out the other's part from the total. */
  public static final int FEWEST_SITES = 3;

  /** The most bits of an entry of the vector. */
  public static final int MOST_BITS = MaskedFields.MOST_ENTRY_BITS;

  private final ByteString bytes;
  private final SumRequest request;
  private final double spacing;
  private final MaskedFields fields;
  private int sites;
  private long checkOfNumbers;

  /** The total over no sites, of so many numbers and of a vector of this length. */
  public MaskedTotal(ByteString bytes, SumRequest request, int numbers, int length) {
    this.bytes = bytes;
    this.request = request;
    spacing = Scale.value(request.getSpacing());
    fields = new MaskedFields(request, numbers, length);
  }

  /** What the sites were asked. */
  public SumRequest request() {
    return request;
  }

  public void add(ByteString upload) {
    fields.addUpload(upload);
    sites++;
  }

  /**
   * Whether some site's values were not finite. If so, or if they did not fit, the rest is noise.
   */
  public boolean notFinite() {
    return fields.reduced(MaskedFields.NOT_FINITE).signum() != 0;
  }

  /** Whether some site's values were too large or too small for the request. */
  public boolean misfit() {
    return fields.reduced(MaskedFields.MISFIT).signum() != 0;
  }

  /**
   * Whether the total is one that no sites can have sent, so that their masks have not cancelled.
   */
  public boolean impossible() {
    int flagged =
        fields.reduced(MaskedFields.NOT_FINITE).add(fields.reduced(MaskedFields.MISFIT)).intValue();
    return flagged > sites
        || (flagged == 0
            && fields.entries.length == 0
            && request.getWindowsCount() == 0
            && fields.reduced(MaskedFields.CHECK).signum() != 0);
  }

  /**
   * Takes each number of a request with windows to be the value nearest to the expected one.
   *
   * @return false if a total has wrapped or is noise, and then the numbers are undefined
   */
  public boolean readNumbers(double[] expected) {
    WrapCheck check = new WrapCheck(bytes);
    for (int i = 0; i < expected.length; i++) {
      int field = MaskedFields.FIRST_NUMBER + i;
      BigInteger centre = fields.format.encode(new BigDecimal(expected[i]));
      fields.scalars[field] = fields.windows.get(i).nearest(fields.scalars[field], centre);
      check.add(fields.scalars[field]);
    }
    checkOfNumbers = check.value();
    return hasCheck(checkOfNumbers);
  }

  /** The total of one number. It is exact, but for any window's rounding. */
  public BigDecimal number(int index) {
    return fields.format.decode(fields.reduced(MaskedFields.FIRST_NUMBER + index));
  }

  /** A bound on the error of each entry of the vector, since each site's is under one spacing. */
  public double entryError() {
    return sites * spacing;
  }

  /** The expected square of an entry's error, for entries that fall anywhere on the grid. */
  public double entryVariance() {
    return sites * spacing * spacing / 6;
  }

  /**
   * Reads each entry of the vector as the value nearest to the expected one.
   *
   * @param expected it may be the same array as {@code into}
   * @return false if the total has wrapped or is noise, and then {@code into} is undefined
   */
  public boolean read(double[] expected, double[] into) {
    WrapCheck check = new WrapCheck(bytes);
    for (int i = 0; i < into.length; i++) {
      int unused = Long.SIZE - fields.bitsOf(i);
      long centre = Math.round(expected[i] / spacing);
      long total =
          unused == Long.SIZE
              ? centre
              : centre + ((fields.entries[i] - centre) << unused >> unused);
      // No true total is this large, and the check is sure only of errors below its prime.
      if (total >= WrapCheck.PRIME / 2 + 1 || total <= -WrapCheck.PRIME / 2 - 1) {
        return false;
      }
      check.add(total);
      into[i] = (double) total * spacing;
    }
    return hasCheck(into.length == 0 ? checkOfNumbers : check.value());
  }

  private boolean hasCheck(long check) {
    return !notFinite() && !misfit() && check == fields.reduced(MaskedFields.CHECK).longValue();
  }
}
