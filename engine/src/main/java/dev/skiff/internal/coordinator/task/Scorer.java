package dev.skiff.internal.coordinator.task;

import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Method;
import java.util.function.Consumer;

/** Asks the sites how the model of one {@link Fit} does on their rows. */
public interface Scorer {
  /**
   * Whether the sites' own copies of z are at the point that this round of the method evaluates.
   */
  boolean movesSites(Round round, Method method);

  /**
   * The first of the rounds that score a point.
   *
   * @param held whether the sites that are in step have the point already
   */
  Round begin(double[] point, boolean held);

  /** The scores that have come in, with a note if they leave a site out. */
  Scorecard scores(Consumer<String> notes);
}
