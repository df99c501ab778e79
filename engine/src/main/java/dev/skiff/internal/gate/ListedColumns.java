package dev.skiff.internal.gate;

import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.expression.Preparation;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.policy.Policy;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Holds a job with expressions to a policy's lists of columns and labels, which name the file's own
 * columns.
 */
final class ListedColumns {
  private ListedColumns() {}

  /**
   * An expression may read any listed column or label. A derived label must be listed itself, if
   * any labels are.
   */
  static void require(Policy policy, DataFlags flags, SiteProfile.Labelled site) {
    Preparation preparation = Preparation.of(flags.expressions());
    Predicate<String> own = name -> !preparation.derivedKeys().contains(Spelling.key(name));
    String label = site.label().name();
    if (flags.hasLabel()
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
                Stream.concat(
                        site.columns().stream().map(ColumnSummary::name),
                        Stream.ofNullable(flags.auxiliary()))
                    .filter(own),
                preparation.sources().stream().filter(name -> !policy.allowsLabel(name)))
            .filter(name -> !policy.allowsFeature(name))
            .distinct()
            .toList();
    if (!unlisted.isEmpty() || (site.format() == RowFormat.LIBSVM && policy.columns() != null)) {
      throw Policy.refusal(
          "columns",
          "does not allow the columns "
              + Spelling.quote(unlisted)
              + "; ask the site which it allows");
    }
  }
}
