package dev.skiff.internal.tree;

import static dev.skiff.internal.MalformedException.require;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Supplier;

/** Reads what a {@link TokenWriter} wrote. Anything else is a {@link MalformedException}. */
public final class TokenReader {
  /** A number with a larger scale is 0 or infinite. */
  private static final int MOST_SCALE = 400;

  private final long[] tokens;
  private int next;

  public TokenReader(long[] tokens) {
    this.tokens = tokens;
  }

  public long whole() {
    require(next < tokens.length, "a description of trees is cut short");
    return tokens[next++];
  }

  /** A whole number from the least to the most. */
  public int whole(int least, int most) {
    long value = whole();
    require(value >= least && value <= most, "a description of trees has a value out of range");
    return (int) value;
  }

  public double decimal() {
    double value = BigDecimal.valueOf(whole(), whole(-MOST_SCALE, MOST_SCALE)).doubleValue();
    require(Double.isFinite(value), "a description of trees has a number that is too large");
    return value;
  }

  /** A list, each item of which takes at least one token. */
  public <T> List<T> list(Supplier<T> item) {
    int size = whole(0, tokens.length - next);
    List<T> items = new ArrayList<>(size);
    while (items.size() < size) {
      items.add(item.get());
    }
    return Collections.unmodifiableList(items);
  }

  public List<Boolean> flags() {
    return list(() -> whole(0, 1) == 1);
  }

  /** Ends the reading. */
  public void requireEnd() {
    require(next == tokens.length, "a description of trees goes on after its end");
  }
}
