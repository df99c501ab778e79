package dev.skiff.internal.data;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The text of a job's filter and derived columns, which a model keeps so that it can take raw rows.
 *
 * @param derived each as NAME=EXPRESSION, in order
 */
public record RowExpressions(@Nullable String where, List<String> derived) {
  public static final RowExpressions NONE = new RowExpressions(null, List.of());
}
