package dev.skiff.internal.coordinator.agreement;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.RowFindings;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.FindingSums;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.v1.SumRequest;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Builds the profile of all sites' rows together, from the sites' outlines and two masked sums. The
 * second takes the squares about the pooled means, so that a large mean costs no precision.
 */
public final class PooledProfile {
  /** The numbers with which every census begins: the rows, and the fingerprint's two halves. */
  public static final int IDENTITY_NUMBERS = 3;

  // The places of the numbers that follow those, for sites with rows.
  private static final int UNLABELLED = IDENTITY_NUMBERS;
  private static final int COSTLY_SITES = UNLABELLED + 1;
  private static final int FIRST_CLASS = COSTLY_SITES + 1;

  private final SiteProfile first;

  private final SumRequest.Census.Builder census = SumRequest.Census.newBuilder();

  /** The label and then the columns, in the order of the sums, with placeholders for figures. */
  private final List<ColumnSummary> columns = new ArrayList<>();

  private final TrainingPlan provisional;

  /** A {@link BadInputException} names any sites whose outlines disagree. */
  public PooledProfile(DataFlags flags, SortedMap<String, SiteProfile> outlines) {
    provisional = Agreement.reach(flags, outlines);
    first =
        provisional.hasRows()
            ? Agreement.withRows(outlines).values().iterator().next()
            : outlines.values().iterator().next();

    if (!provisional.hasRows()) {
      return;
    }
    SortedMap<String, SiteProfile.Labelled> sites = Agreement.withRows(outlines);
    PooledColumn label = new LabelAgreement(flags, sites).pooled();
    census.setFindings(
        flags.dropsLabelledRows()
            && Agreement.as(SiteProfile.Labelled.class, outlines).values().stream()
                .allMatch(site -> site.revision() >= SiteProfile.Labelled.FINDINGS_REVISION));
    if (sites.values().stream().noneMatch(site -> site.label().levels().isEmpty())) {
      census.addAllClasses(label.levels());
    }
    columns.add(
        new ColumnSummary(label.name, 0, label.moments(), List.copyOf(census.getClassesList()), 0));
    FeatureSchema schema = provisional.schema();
    census.setColumns(SumRequest.Columns.getDefaultInstance());
    if (schema.format() == RowFormat.LIBSVM) {
      census
          .getColumnsBuilder()
          .setFirstIndex(schema.firstIndex())
          .setCount(schema.inputs().size());
      schema
          .inputs()
          .forEach(input -> columns.add(ColumnSummary.numeric("", 0, new Moments(1, 0, 0))));
    } else {
      new TreeMap<>(ColumnAgreement.pool(sites))
          .values()
          .forEach(
              column ->
                  columns.add(
                      new ColumnSummary(column.name, 0, column.moments(), column.levels(), 0)));
    }
  }

  public SumRequest.Census census() {
    return census.build();
  }

  /** How many numbers answer the {@link #census}. */
  public int censusLength() {
    return columns.isEmpty()
        ? IDENTITY_NUMBERS
        : firstFindingNumber()
            + (census.getFindings() ? FindingSums.length(columns.size() - 1) : 0);
  }

  private int firstFindingNumber() {
    return firstColumnNumber() + 2 * columns.size();
  }

  private int firstColumnNumber() {
    return FIRST_CLASS + census.getClassesCount();
  }

  /** How many numbers answer the {@link #spreads}, which need not be asked if there are none. */
  public int spreadsLength() {
    return columns.stream().anyMatch(ColumnSummary::isNumeric) ? columns.size() : 0;
  }

  /** The second request, given the totals of the census. */
  public SumRequest.Spreads spreads(IntFunction<BigDecimal> counted) {
    double[] means =
        IntStream.range(0, columns.size())
            .mapToDouble(j -> column(j, counted, 0).moments().mean())
            .toArray();
    return SumRequest.Spreads.newBuilder()
        .setColumns(census.getColumns())
        .setMeans(Packing.pack(means))
        .addAllPresent(
            IntStream.range(0, columns.size())
                .mapToObj(j -> counted.apply(0).longValue() - column(j, counted, 0).missing())
                .toList())
        .build();
  }

  /** The total of the sites' fingerprints in a census. It changes if any site's data does. */
  public static long fingerprint(IntFunction<BigDecimal> counted) {
    return counted.apply(1).longValue() + (counted.apply(2).longValue() << Integer.SIZE);
  }

  /**
   * The profile, given the totals of both sums. Sites without rows get just a count and a checksum.
   */
  public SiteProfile profile(IntFunction<BigDecimal> counted, IntFunction<BigDecimal> squares) {
    long rows = counted.apply(0).longValue();
    if (!(first instanceof SiteProfile.Labelled site)) {
      return new SiteProfile.Custom(
          provisional.dimension(),
          provisional.hasObjective(),
          rows,
          fingerprint(counted),
          provisional.tensors());
    }
    List<ColumnSummary> pooled =
        IntStream.range(0, columns.size())
            .mapToObj(
                j ->
                    column(
                        j,
                        counted,
                        columns.get(j).isNumeric() ? squares.apply(j).doubleValue() : 0))
            .toList();
    List<ColumnSummary> features = pooled.subList(1, pooled.size());
    if (site.format() != RowFormat.LIBSVM) {
      // The plan has the columns in the first site's order, as that of an open job does.
      Map<String, ColumnSummary> byName =
          features.stream().collect(Collectors.toMap(ColumnSummary::name, column -> column));
      features =
          site.columns().stream().map(column -> requireNonNull(byName.get(column.name()))).toList();
    }
    FeatureSchema schema = provisional.schema();
    List<Long> classRows =
        IntStream.range(FIRST_CLASS, firstColumnNumber())
            .mapToObj(i -> counted.apply(i).longValue())
            .toList();
    return new SiteProfile.Labelled(
        site.format(),
        rows,
        fingerprint(counted),
        counted.apply(UNLABELLED).longValue(),
        schema.zeroBased(),
        schema.width(),
        pooled.get(0),
        classRows,
        List.copyOf(features),
        List.of(),
        List.of(),
        0,
        site.revision(),
        counted.apply(COSTLY_SITES).signum() > 0,
        census.getFindings()
            ? FindingSums.findings(
                place -> counted.apply(firstFindingNumber() + place),
                columns.stream().skip(1).map(ColumnSummary::name).toList(),
                schema.design().auxiliary())
            : RowFindings.NONE);
  }

  private ColumnSummary column(int j, IntFunction<BigDecimal> counted, double squares) {
    ColumnSummary outline = columns.get(j);
    long missing = counted.apply(firstColumnNumber() + 2 * j).longValue();
    long present = counted.apply(0).longValue() - missing;
    Moments moments = Moments.NONE;
    if (outline.isNumeric() && present > 0) {
      // The sum is exact, so a constant column gets exactly its value as the mean, and no spread.
      BigDecimal mean =
          counted
              .apply(firstColumnNumber() + 2 * j + 1)
              .divide(BigDecimal.valueOf(present), MathContext.DECIMAL128);
      moments = new Moments(present, mean.doubleValue(), squares);
    }
    return new ColumnSummary(outline.name(), missing, moments, outline.levels(), 0);
  }
}
