package dev.skiff.internal.coordinator.agreement;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.SiteProfile.Labelled;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.statistic.Census;
import dev.skiff.internal.statistic.Checksum;
import dev.skiff.internal.statistic.Spreads;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.Sums;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Builds the profile of all sites' rows together, from the sites' outlines and two masked sums. The
 * second takes the squares about the pooled means, so that a large mean costs no precision.
 */
public final class PooledProfile {
  /** The name of that profile, in place of a site's. No site can have it. */
  public static final String NAME = "(all sites)";

  // The first site with rows, and the statistic that counts rows. A job without rows has neither.
  private final @Nullable Labelled first;

  private final @Nullable Census census;

  /** The label and then the columns, in the order of the sums, with placeholders for figures. */
  private final List<ColumnSummary> columns = new ArrayList<>();

  /** The plan that the outlines alone would give. */
  public final TrainingPlan provisional;

  /** A {@link BadInputException} names any sites whose outlines disagree. */
  public PooledProfile(DataFlags flags, SortedMap<String, SiteProfile> outlines) {
    provisional = Agreement.reach(flags, outlines);
    if (!provisional.hasRows()) {
      first = null;
      census = null;
      return;
    }
    SortedMap<String, Labelled> sites = Agreement.withRows(flags, outlines);
    first = sites.values().iterator().next();
    PooledColumn label = new LabelAgreement(flags, sites).label;
    boolean findings =
        flags.dropsLabelledRows()
            && Agreement.as(Labelled.class, outlines).values().stream()
                .allMatch(site -> site.revision() >= Labelled.FINDINGS_REVISION);
    List<String> classes =
        sites.values().stream().noneMatch(site -> site.label().levels().isEmpty())
            ? List.copyOf(label.levels())
            : List.of();
    columns.add(new ColumnSummary(label.name, 0, label.moments, classes, 0));
    FeatureSchema schema = provisional.schema();
    boolean libsvm = schema.format() == RowFormat.LIBSVM;
    if (libsvm) {
      ColumnSummary numeric = ColumnSummary.numeric("", 0, new Moments(1, 0, 0));
      columns.addAll(Collections.nCopies(schema.inputs().size(), numeric));
    } else {
      for (PooledColumn column : new TreeMap<>(ColumnAgreement.pool(sites)).values()) {
        columns.add(new ColumnSummary(column.name, 0, column.moments, column.levels(), 0));
      }
    }
    census =
        new Census(
            classes,
            libsvm ? schema.firstIndex() : 0,
            columns.size() - 1,
            findings,
            flags.find(JobFlags.WHERE) != null);
  }

  /** The first statistic to ask for. */
  public Statistic counts() {
    return census == null ? new Checksum() : census;
  }

  /** The second statistic, given the total of the first, or null if no column is numeric. */
  public @Nullable Spreads spreads(Sums counted) {
    if (census == null || columns.stream().noneMatch(ColumnSummary::isNumeric)) {
      return null;
    }
    double[] means = new double[columns.size()];
    double[] counts = new double[columns.size()];
    Arrays.setAll(means, j -> column(j, counted, 0).moments().mean());
    Arrays.setAll(counts, j -> (double) Census.present(counted, j));
    return new Spreads(census.firstIndex(), means, counts);
  }

  /**
   * The profile, given the totals of both sums. Sites without rows get just a count and a checksum.
   */
  public SiteProfile profile(Sums counted, @Nullable Sums squares) {
    long rows = Checksum.rows(counted);
    if (census == null || first == null) {
      return new SiteProfile.Custom(
          provisional.dimension(),
          provisional.hasObjective(),
          rows,
          Checksum.fingerprint(counted),
          provisional.tensors());
    }
    List<ColumnSummary> pooled =
        IntStream.range(0, columns.size())
            .mapToObj(j -> column(j, counted, squares == null ? 0 : squares.field("squares")[j]))
            .toList();
    List<ColumnSummary> features = pooled.subList(1, pooled.size());
    if (first.format() != RowFormat.LIBSVM) {
      // The plan has the columns in the first site's order, as that of an open job does.
      Map<String, ColumnSummary> byName =
          features.stream().collect(Collectors.toMap(ColumnSummary::name, column -> column));
      features =
          first.columns().stream().map(own -> requireNonNull(byName.get(own.name()))).toList();
    }
    FeatureSchema schema = provisional.schema();
    List<Long> classRows =
        Arrays.stream(counted.field("class_rows")).mapToObj(Math::round).toList();
    return new Labelled(
        first.format(),
        rows,
        Checksum.fingerprint(counted),
        (long) counted.number("unlabelled"),
        schema.zeroBased(),
        schema.width(),
        pooled.get(0),
        classRows,
        List.copyOf(features),
        List.of(),
        List.of(),
        0,
        first.revision(),
        counted.number("costly_rounds") > 0,
        census.findings(
            counted,
            columns.stream().skip(1).map(ColumnSummary::name).toList(),
            schema.design().auxiliary()));
  }

  private ColumnSummary column(int j, Sums counted, double squares) {
    ColumnSummary outline = columns.get(j);
    long present = Census.present(counted, j);
    Moments moments =
        outline.isNumeric() && present > 0
            ? new Moments(present, Census.mean(counted, j), squares)
            : Moments.NONE;
    return new ColumnSummary(
        outline.name(), Checksum.rows(counted) - present, moments, outline.levels(), 0);
  }
}
