package dev.skiff.internal.data;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The text of a job's filter, derived columns and formula, which a model keeps so that it can take
 * raw rows.
 *
 * @param derived each as NAME=EXPRESSION, in order
 * @param rates whether the formula is of a model that has exposures
 */
public record RowExpressions(
    @Nullable String where, List<String> derived, @Nullable String formula, boolean rates) {
  public static final RowExpressions NONE = new RowExpressions(null, List.of());

  public RowExpressions {
    rates = rates && formula != null;
  }

  public RowExpressions(@Nullable String where, List<String> derived) {
    this(where, derived, null, false);
  }

  /** Whether they may add columns to a table. */
  public boolean mayAddColumns() {
    return !derived.isEmpty() || formula != null;
  }
}
