package dev.skiff.internal.statistic;

import dev.skiff.internal.MalformedException;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** The named fields of a statistic, in order. */
public record Layout(List<SumField> fields) {
  /** The layout to which a statistic adds its fields. */
  public static final Layout EMPTY = new Layout(List.of());

  /**
   * The most values of a statistic. Under masks they take 60 MB, which fits one upload unless a
   * value needs the full range.
   */
  public static final int MOST_VALUES = 3_000_000;

  /** A run of values of one kind. */
  public record SumField(String name, NumberKind kind, int length) {}

  /** A copy with one more field; a {@link MalformedException} if that is past the limit. */
  public Layout with(String name, NumberKind kind, long length) {
    MalformedException.require(
        length >= 0 && length <= MOST_VALUES - length(), "a statistic has too many values");
    return new Layout(
        Stream.concat(fields.stream(), Stream.of(new SumField(name, kind, (int) length))).toList());
  }

  /** The number of values in all fields. */
  public int length() {
    return fields.stream().mapToInt(SumField::length).sum();
  }

  /** The fields of counts alone. */
  public Layout counts() {
    return only(kind -> kind == NumberKind.COUNT);
  }

  /** The fields of rounded sums alone. */
  public Layout rounded() {
    return only(kind -> kind == NumberKind.ROUNDED);
  }

  /** The fields of either kind, which travel as integers. */
  public Layout integers() {
    return only(kind -> kind == NumberKind.COUNT || kind == NumberKind.ROUNDED);
  }

  private Layout only(Predicate<NumberKind> test) {
    return new Layout(fields.stream().filter(field -> test.test(field.kind)).toList());
  }

  /** The fields that are not {@link #integers}. */
  public Layout numbers() {
    return only(kind -> kind != NumberKind.COUNT && kind != NumberKind.ROUNDED);
  }
}
