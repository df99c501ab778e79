package dev.skiff.internal.coordinator.method;

import dev.skiff.internal.BadInputException;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** A method's flags, by name without dashes. It notes which were read, to refuse the others. */
public final class MethodFlags {
  private final Map<String, String> values;
  private final Set<String> unread;

  public MethodFlags(Map<String, String> values) {
    this.values = values;
    unread = new TreeSet<>(values.keySet());
  }

  public @Nullable String text(String flag) {
    unread.remove(flag);
    return values.get(flag);
  }

  /** A finite number above zero. */
  public OptionalDouble positive(String flag) {
    String text = text(flag);
    if (text == null) {
      return OptionalDouble.empty();
    }
    double value = number(text);
    if (!(value > 0 && Double.isFinite(value))) {
      throw new BadInputException("--" + flag + " must be a number above 0, not '" + text + "'");
    }
    return OptionalDouble.of(value);
  }

  /** A number from 0 to below 1, which is 0 if the flag is not given. */
  public double share(String flag) {
    String text = text(flag);
    double value = text == null ? 0 : number(text);
    BadInputException.check(
        value >= 0 && value < 1,
        "--" + flag + " must be a number from 0 to below 1, not '" + text + "'");
    return value;
  }

  /** A whole number from 1 up. */
  public OptionalInt count(String flag) {
    String text = text(flag);
    if (text == null) {
      return OptionalInt.empty();
    }
    double value = number(text);
    if (!(value >= 1 && value <= Integer.MAX_VALUE && value == Math.rint(value))) {
      throw new BadInputException(
          "--" + flag + " must be a whole number from 1 to 2147483647, not '" + text + "'");
    }
    return OptionalInt.of((int) value);
  }

  /** The flags that were given and not read, in order of name. */
  public Set<String> unread() {
    return new TreeSet<>(unread);
  }

  private static double number(String text) {
    try {
      return Double.parseDouble(text);
    } catch (NumberFormatException e) {
      return Double.NaN;
    }
  }
}
