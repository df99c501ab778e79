package dev.skiff.internal.privacy;

import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.List;
import java.util.stream.Stream;

/**
 * Where a row of a private job has its cells. The schema's inputs come first. Each is a number or a
 * place among the input's levels, or NaN if it is missing. The other three are never missing.
 */
public record RowCells(int inputs) {
  public static RowCells of(TrainingPlan plan) {
    return new RowCells(plan.schema().inputs().size());
  }

  /** The label, as a number or the place of its class. */
  public int label() {
    return inputs;
  }

  /** The row's weight, or 1. */
  public int weight() {
    return inputs + 1;
  }

  /** The row's exposure or time, or 1. */
  public int auxiliary() {
    return inputs + 2;
  }

  public int count() {
    return inputs + 3;
  }

  /** The column of each cell, or an empty string where the job has none. */
  public static List<String> names(TrainingPlan plan) {
    FeatureSchema schema = plan.schema();
    String label = schema.target().name();
    return Stream.concat(
            schema.inputs().stream().map(InputColumn::name),
            Stream.of(
                label.equals(TargetColumn.NO_LABEL) ? "" : label,
                schema.design().weights(),
                schema.design().auxiliary()))
        .toList();
  }
}
