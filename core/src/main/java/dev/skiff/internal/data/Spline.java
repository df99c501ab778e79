package dev.skiff.internal.data;

import dev.skiff.internal.MalformedException;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The knots of a natural cubic spline, as R's {@code ns} takes them.
 *
 * @param knots the lower boundary, the inner knots and the upper boundary, with NaN for each that
 *     is still to be found
 */
public record Spline(List<Double> knots) {
  /** A boundary that is not given has this share of the rows beyond it, as Harrell advises. */
  private static final double OUTER_SHARE = 0.05;

  /** The number of features that it gives. */
  public int width() {
    return knots.size() - 1;
  }

  public boolean isComplete() {
    return knots.stream().noneMatch(knot -> knot.isNaN());
  }

  /** Whether the knots that are known rise. */
  public boolean isOrdered() {
    double[] known =
        knots.stream().mapToDouble(knot -> knot).filter(knot -> !Double.isNaN(knot)).toArray();
    return IntStream.range(1, known.length).allMatch(i -> known[i] > known[i - 1]);
  }

  /**
   * The share of the rows below each knot, if it is not given. The inner ones are evenly spaced, as
   * in R.
   */
  public List<Double> shares() {
    double outer = Math.min(OUTER_SHARE, 0.5 / width());
    return IntStream.rangeClosed(0, width())
        .mapToObj(i -> Math.max(outer, Math.min(1 - outer, (double) i / width())))
        .toList();
  }

  /** A copy in which these values take the place of the knots that were not known. */
  public Spline completedBy(List<Double> found) {
    MalformedException.require(
        found.size() == knots.size(), "a spline has the wrong number of knots");
    return new Spline(
        IntStream.range(0, knots.size())
            .mapToObj(i -> (knots.get(i).isNaN() ? found : knots).get(i))
            .toList());
  }

  /** The arguments of {@code ns} that give this spline. */
  public String asArguments() {
    Function<List<Double>, String> list =
        values -> values.stream().map(Spelling::spell).collect(Collectors.joining(", ", "c(", ")"));
    return (width() > 1 ? "knots = " + list.apply(knots.subList(1, width())) + ", " : "")
        + "Boundary.knots = "
        + list.apply(List.of(knots.get(0), knots.get(width())));
  }
}
