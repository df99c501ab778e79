package dev.skiff.internal.gate;

import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.expression.Preparation;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.privacy.RowCells;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Holds a job with expressions to a policy's lists of columns and labels, which name the file's own
 * columns.
 */
final class ListedColumns {
  private ListedColumns() {}

  static void require(Policy policy, DataFlags flags, SiteProfile.Labelled site) {
    require(
        policy,
        flags,
        flags.hasLabel() ? site.label().name() : "",
        Stream.concat(
            site.columns().stream().map(ColumnSummary::name), Stream.ofNullable(flags.auxiliary())),
        site.format());
  }

  /** The same for a private job, whose plan says which columns are read. */
  static void require(Policy policy, DataFlags flags, TrainingPlan plan) {
    List<String> names = new ArrayList<>(RowCells.names(plan));
    String label = names.remove(RowCells.of(plan).label());
    List<String> added = plan.schema().design().added();
    require(
        policy,
        flags,
        label,
        names.stream().filter(name -> !name.isEmpty() && !added.contains(name)),
        RowFormat.TABLE);
  }

  /**
   * An expression may read any listed column or label. A derived label must be listed itself, if
   * any labels are.
   *
   * @param label empty if the job has none, or if its rows are no table
   */
  private static void require(
      Policy policy, DataFlags flags, String label, Stream<String> others, RowFormat format) {
    Preparation preparation = Preparation.of(flags.expressions());
    Predicate<String> own = name -> !preparation.derivedKeys().contains(Spelling.key(name));
    if ((!label.isEmpty() || format == RowFormat.LIBSVM)
        && (own.test(label) || policy.labels() != null)
        && !policy.allowsLabel(label)) {
      throw Policy.refusal(
          policy.labels() == null ? "columns" : "labels",
          "does not allow "
              + Spelling.quote(label)
              + " as the label; ask the site which labels it allows");
    }
    List<String> unlisted =
        Stream.concat(
                others.filter(own),
                preparation.sources().stream().filter(name -> !policy.allowsLabel(name)))
            .filter(name -> !policy.allowsFeature(name))
            .distinct()
            .toList();
    if (!unlisted.isEmpty() || (format == RowFormat.LIBSVM && policy.columns() != null)) {
      throw Policy.refusal(
          "columns",
          "does not allow the columns "
              + Spelling.quote(unlisted)
              + "; ask the site which it allows");
    }
  }
}
