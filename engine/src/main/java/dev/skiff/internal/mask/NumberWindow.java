package dev.skiff.internal.mask;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.v1.SumRequest;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * The bits of a masked number that are uploaded. A site cuts them from the number after it has
 * added its masks, so they show no more than the whole number would.
 */
public record NumberWindow(int lowest, int bits) {
  /** All of a number of the usual range. */
  public static final NumberWindow WHOLE = new NumberWindow(0, FixedPoint.USUAL.bits);

  /**
   * The narrowest window for a total that is within a range of the expected one, and may have this
   * error.
   */
  public static NumberWindow of(double range, double error, int sites) {
    // Each site's rounding is off by at most half of the lowest bit.
    int lowest = Math.max(0, FixedPoint.USUAL.place(2 * error / sites));
    int end = Math.min(WHOLE.bits, FixedPoint.USUAL.place(range + error) + 2);
    return end > lowest ? new NumberWindow(lowest, end - lowest) : WHOLE;
  }

  /** The field {@code windows} of a request for numbers with these windows. */
  public static List<Integer> pack(List<NumberWindow> windows) {
    List<Integer> runs = new ArrayList<>();
    for (int from = 0, to = 0; from < windows.size(); from = to) {
      NumberWindow window = windows.get(from);
      while (to < windows.size() && windows.get(to).equals(window)) {
        to++;
      }
      runs.addAll(List.of(to - from, window.lowest, window.bits));
    }
    return runs;
  }

  /** The window of each of a request's numbers. */
  static List<NumberWindow> unpack(SumRequest request, int numbers, FixedPoint format) {
    if (request.getWindowsCount() == 0) {
      return Collections.nCopies(numbers, new NumberWindow(0, format.bits));
    }
    require(
        request.getBits() == 0 && !request.getFullRange() && request.getWindowsCount() % 3 == 0,
        "a SumRequest has windows where none belong");
    List<NumberWindow> windows = new ArrayList<>();
    for (int run = 0; run + 2 < request.getWindowsCount(); run += 3) {
      int count = request.getWindows(run);
      var window = new NumberWindow(request.getWindows(run + 1), request.getWindows(run + 2));
      require(
          count >= 0
              && count <= numbers - windows.size()
              && window.lowest >= 0
              && window.bits > 0
              && window.bits <= format.bits - window.lowest,
          "a SumRequest has windows out of range");
      windows.addAll(Collections.nCopies(count, window));
    }
    require(windows.size() == numbers, "a SumRequest has too few windows");
    return windows;
  }

  /** The nearest multiple of the lowest bit. */
  BigInteger round(BigInteger number) {
    BigInteger half = BigInteger.ONE.shiftLeft(lowest).shiftRight(1);
    return number.add(half).shiftRight(lowest).shiftLeft(lowest);
  }

  /**
   * The multiple of the lowest bit that has the total's bits in the window, and is nearest to the
   * expected one.
   */
  BigInteger nearest(BigInteger total, BigInteger expected) {
    BigInteger half = BigInteger.ONE.shiftLeft(lowest + bits - 1);
    return total.subtract(expected).add(half).mod(half.shiftLeft(1)).subtract(half).add(expected);
  }
}
