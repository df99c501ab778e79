package dev.skiff.internal.site;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.ColumnDoubts;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.statistic.Spreads;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * In a secure job only a site knows its own figures, so it compares them with the rest of the
 * total.
 */
final class OwnComparison {
  private OwnComparison() {}

  /**
   * The warnings for the site's operator.
   *
   * @param spreads the request of the job's set-up that gave the pooled means and counts
   */
  static List<String> warnings(SiteProfile.Labelled site, Spreads spreads, FeatureSchema schema) {
    List<ColumnSummary> columns = spreads.columns(site);
    List<String> warnings = new ArrayList<>();
    if (site.format() == RowFormat.LIBSVM || spreads.present().length != columns.size()) {
      return warnings;
    }
    // Every row has a label, which comes first.
    long otherRows = (long) spreads.present()[0] - site.rows();
    Map<String, InputColumn> pooled = new HashMap<>();
    schema.inputs().forEach(input -> pooled.put(Spelling.key(input.name()), input));

    for (int j = 0; j < columns.size(); j++) {
      ColumnSummary own = columns.get(j);
      long present = (long) spreads.present()[j];
      // The plan has no deviation of the label, so only its size can be compared.
      InputColumn input = pooled.get(Spelling.key(own.name()));
      double deviation = input == null ? 0 : input.deviation();
      Moments all =
          new Moments(present, spreads.means()[j], deviation * deviation * (double) present);
      String grouping =
          "column %s is far smaller here than at the other sites, so its points seem to group thousands; give this site --decimal comma, or --decimal point if they do not"
              .formatted(Spelling.quote(own.name()));
      boolean ambiguous = own.notation().ambiguousPoint();
      if (ambiguous && new ColumnDoubts(roughSize(own.moments()), all).suggestsGrouping()) {
        throw new BadInputException(grouping);
      }
      if (otherRows <= 0) {
        continue;
      }
      ColumnDoubts doubts = new ColumnDoubts(own.moments(), all.without(own.moments()));
      if (ambiguous && doubts.suggestsGrouping()) {
        warnings.add("warning: " + grouping);
      }
      double missingElsewhere =
          1 - (double) (present - site.rows() + own.missing()) / (double) otherRows;
      Stream.of(
              input == null ? null : doubts.doubt(),
              input == null ? null : aboutOneValue(own, input),
              ColumnDoubts.aboutMissing(
                  (double) own.missing() / (double) site.rows(), missingElsewhere))
          .filter(Objects::nonNull)
          .forEach(
              doubt ->
                  warnings.add(
                      "warning: compared with the other sites, column "
                          + Spelling.quote(own.name())
                          + " "
                          + doubt));
    }
    return warnings;
  }

  /**
   * One value, at the power of two above the numbers' size. The coordinator sees an error and
   * chooses the pooled figures, so an error may depend on no more of the site's own than this.
   */
  private static Moments roughSize(Moments own) {
    double size = Math.hypot(own.mean(), own.deviation());
    return new Moments(1, size > 0 ? Math.scalb(2.0, Math.getExponent(size)) : 0, 0);
  }

  /**
   * A column that is 0 at one site is common, and one that names the site is not 0 at some other.
   */
  private static @Nullable String aboutOneValue(ColumnSummary own, InputColumn pooled) {
    boolean constant =
        own.isNumeric()
            ? own.moments().squares() == 0 && own.moments().mean() != 0 && pooled.deviation() > 0
            : own.levels().size() == 1 && pooled.allLevels().size() > 1;
    return constant
        ? "has just one value here; if it stands for the site, the totals show this site's own figures"
        : null;
  }
}
