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
import dev.skiff.internal.protocol.Packing;
import dev.skiff.v1.SumRequest;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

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
  static List<String> warnings(
      SiteProfile.Labelled site, SumRequest.Spreads spreads, FeatureSchema schema) {
    List<ColumnSummary> columns = ProfileSums.columns(site, spreads.getColumns());
    List<String> warnings = new ArrayList<>();
    // Every row has a label, which comes first.
    long otherRows = spreads.getPresentList().stream().findFirst().orElse(0L) - site.rows();
    if (site.format() == RowFormat.LIBSVM
        || spreads.getPresentCount() != columns.size()
        || otherRows <= 0) {
      return warnings;
    }
    Map<String, InputColumn> pooled = new HashMap<>();
    schema.inputs().forEach(input -> pooled.put(Spelling.key(input.name()), input));
    double[] means = Packing.unpack(spreads.getMeans(), columns.size());
    for (int j = 0; j < columns.size(); j++) {
      ColumnSummary own = columns.get(j);
      long present = spreads.getPresent(j);
      // The plan has no deviation of the label, so only its size can be compared.
      InputColumn input = pooled.get(Spelling.key(own.name()));
      double deviation = input == null ? 0 : input.deviation();
      ColumnDoubts doubts =
          new ColumnDoubts(
              own.moments(),
              new Moments(present, means[j], deviation * deviation * (double) present)
                  .without(own.moments()));
      if (own.notation().ambiguousPoint() && doubts.suggestsGrouping()) {
        throw new BadInputException(
            "column %s is far smaller here than at the other sites, so its points seem to group thousands; give this site --decimal comma, or --decimal point if they do not"
                .formatted(Spelling.quote(own.name())));
      }
      double missingElsewhere =
          1 - (double) (present - site.rows() + own.missing()) / (double) otherRows;
      Stream.of(
              input == null ? null : doubts.doubt(),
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
}
