package dev.skiff.internal.selection;

import dev.skiff.internal.encode.OutcomeColumns;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Sheet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * What a job's flags make of each column of a sheet.
 *
 * @param rows the rows that have a label, and whatever else the job needs of a row
 * @param mayRegress whether the label's moments are to be sent
 * @param mayClassify whether the label's values are to be sent
 * @param categories the features that are sent as levels
 * @param absent the entries of {@code --ignore} that name no column here
 */
public record ColumnRoles(
    DataFlags flags,
    OutcomeColumns outcome,
    int[] rows,
    boolean mayRegress,
    boolean mayClassify,
    List<Column> features,
    Set<Column> categories,
    List<String> absent) {

  public Column label() {
    return outcome.label();
  }

  /** The features, and then any weights and exposures or times. */
  public List<Column> besideLabel() {
    return Stream.concat(features.stream(), outcome.others().stream()).toList();
  }

  /** The label, and the other columns without which the job drops a row. */
  public List<Column> required() {
    return Stream.concat(Stream.of(label()), outcome.needed(features, flags).stream()).toList();
  }

  /** The site consents to send the values of {@code consentedColumns}, whatever they look like. */
  public static ColumnRoles of(
      Sheet sheet, ColumnSelection selected, DataFlags options, List<String> consentedColumns) {
    OutcomeColumns outcome = selected.outcome();
    int[] rows = selected.rows();
    if (sheet.excluded() > 0 && sheet.excluded() == sheet.rows()) {
      ColumnSelection.requireEmptyAllowed(sheet.origin().name(), options);
    } else if (rows.length == 0) {
      throw ColumnSelection.noLabels(
          sheet.origin().name(), outcome.label().name(), !outcome.others().isEmpty());
    }
    ValueRules rules =
        new ValueRules(
            sheet.origin().name(),
            sheet.format(),
            sheet.byKey().keySet(),
            options,
            consentedColumns);
    List<Column> categories =
        selected.features().stream()
            .filter(column -> rules.isCategory(column.name(), column.wordCount()))
            .toList();
    rules.screen(
        categories.stream().map(column -> rules.featureValues(sheet, column, rows)).toList());
    ValueRules.LabelUse use = rules.judge(rules.labelValues(sheet, outcome.label(), rows));
    return new ColumnRoles(
        options,
        outcome,
        selected.usedRows(options),
        use.mayRegress(),
        use.mayClassify(),
        selected.features(),
        new HashSet<>(categories),
        selected.absent());
  }
}
