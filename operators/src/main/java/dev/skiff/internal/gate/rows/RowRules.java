package dev.skiff.internal.gate.rows;

import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.gate.groups.SearchCache;
import dev.skiff.internal.gate.groups.SiteGroups;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.selection.ColumnRoles;
import dev.skiff.internal.selection.SiteRows;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Table;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Holds one job's rows to a policy, before anything about them leaves the site. */
public final class RowRules {
  /**
   * The rows that a job may use.
   *
   * @param blocks what its batches are made of, as places among the training rows
   */
  public record Allowed(SiteRows rows, int[][] blocks) {}

  /** The remedy names them all, and the message must stay short enough to reach it. */
  private static final int MOST_TWINS_SHOWN = 3;

  private static final String RARE = "has a rare value, or a few blanks";

  private final Policy policy;
  private final DataFlags flags;
  private final SiteRows site;
  private final SearchCache cache;
  private final String label;
  private final SiteGroups.ColumnUse use;

  /** What is wrong with the features, by column. They are refused together, for one remedy. */
  private final SortedMap<String, String> smallGroups = new TreeMap<>();

  /** The site's rows have no holdout yet, because the policy chooses that. */
  RowRules(Policy policy, DataFlags flags, SiteRows site, SearchCache cache) {
    this.cache = cache;
    this.policy = policy;
    this.flags = flags;
    this.site = site;
    label = site.roles().label().name();
    use = useOf(site.roles());
  }

  static SiteGroups.ColumnUse useOf(ColumnRoles roles) {
    Stream<Column> levelled =
        Stream.concat(
            roles.categories().stream(),
            roles.mayClassify() ? Stream.of(roles.label()) : Stream.empty());
    return new SiteGroups.ColumnUse(
        roles.label().key(),
        keys(roles.besideLabel().stream()),
        keys(levelled),
        keys(roles.required().stream()));
  }

  private static Set<String> keys(Stream<Column> columns) {
    return columns.map(Column::key).collect(Collectors.toSet());
  }

  /**
   * Throws a {@link PolicyRefusal} unless the job is allowed. One about columns or groups offers no
   * remedy, which is left to {@link RowAdmission}.
   *
   * @param allRows the site's rows, with those that this job drops for having no label
   */
  Allowed apply(int[] allRows) {
    requireListedColumns();
    requireRows(site.rows().length, "training rows at the site; add rows, or leave the site out");
    SiteGroups whole = new SiteGroups(site.sheet(), allRows, policy, cache);
    note(whole.withSmallGroups(use), RARE);
    for (Map.Entry<String, String> twins : whole.withNearTwins(use).entrySet()) {
      String other = twins.getValue();
      String user = isUsed(other) ? "" : ", which another job could use";
      smallGroups.putIfAbsent(
          twins.getKey(), "has a group that is nearly one of " + name(other) + user);
    }
    // With too few rows for its features every column is such a combination, and another rule says
    // so.
    if (site.rows().length >= policy.rowsPerFeature() * use.features().size()) {
      note(whole.withNearDependence(use), "sets a few rows apart, alone or with other columns");
    }

    List<int[]> blocks =
        whole.blocks().stream().map(this::labelled).filter(block -> block.length > 0).toList();
    boolean holdsOut = flags.get(JobFlags.HOLDOUT) > 0 && site.validationRows().length == 0;
    int held = holdsOut ? blocksToHoldOut(blocks) : 0;
    int[] training = union(blocks.subList(held, blocks.size()));
    int[] validation = holdsOut ? union(blocks.subList(0, held)) : site.validationRows();
    // Blocks keep the groups large, but rows without a label may have been taken out of them.
    if (allRows.length > site.rows().length) {
      note(new SiteGroups(site.sheet(), training, policy, cache).withSmallGroups(use), RARE);
    }
    if (validation.length > 0 && (!holdsOut || allRows.length > site.rows().length)) {
      note(new SiteGroups(site.validation(), validation, policy, cache).withSmallGroups(use), RARE);
    }
    refuseSmallGroups();
    if (site.sheet() instanceof Table && policy.minGroup() > 1) {
      StudyRules study = new StudyRules(policy, flags, site.roles(), use, allRows);
      study.requireLargeOverlaps();
      study.requireLargeProducts(whole, training);
      study.requireRoundingInGroups(training);
    }
    if (holdsOut && held == 0) {
      throw Policy.refusal(
          "min-batch",
          "holds out only whole blocks of rows, and this site's rows make just one; leave out --holdout, or give the site a --validation file");
    }
    requireRows(training.length, "training rows at the site; use a smaller --holdout");
    if (!holdsOut && validation.length > 0) {
      requireRows(validation.length, "rows in a --validation file; add rows to it");
    }
    int[][] places =
        blocks.stream()
            .skip(held)
            .map(
                block ->
                    Arrays.stream(block).map(row -> Arrays.binarySearch(training, row)).toArray())
            .toArray(int[][]::new);
    return new Allowed(
        new SiteRows(
            site.sheet(),
            site.roles(),
            training,
            site.validation(),
            validation,
            site.fingerprint(),
            site.reportsForSheet()),
        places);
  }

  private void requireListedColumns() {
    if (!(site.sheet() instanceof Table) && (policy.columns() != null || policy.labels() != null)) {
      throw Policy.refusal(
          "columns", "lists columns, and LIBSVM rows have none; give the site a table");
    }
    if (flags.hasLabel() && !policy.allowsLabel(label)) {
      throw Policy.refusal(
          policy.labels() == null ? "columns" : "labels",
          "does not allow " + name(label) + " as the label; ask the site which labels it allows");
    }
    List<String> unlisted =
        Column.names(site.roles().besideLabel(), column -> !policy.allowsFeature(column.name()));
    if (!unlisted.isEmpty()) {
      throw Policy.refusal(
          "columns", "does not allow the columns " + Spelling.quote(unlisted), unlisted);
    }
  }

  private void requireRows(int rows, String what) {
    if (rows < policy.minRows()) {
      throw Policy.refusal("min-rows", "needs at least " + policy.minRows() + " " + what);
    }
  }

  private void note(List<String> columns, String fault) {
    columns.forEach(column -> smallGroups.putIfAbsent(column, fault));
  }

  private void refuseSmallGroups() {
    String rule = "needs " + policy.minGroup() + " rows in every group, and ";
    List<String> rare = new ArrayList<>();
    List<String> faults = new ArrayList<>();
    smallGroups.forEach(
        (column, fault) -> {
          if (Spelling.key(column).equals(use.label())) {
            String subject = label.isEmpty() ? "the label " : "the label " + name(label) + " ";
            throw Policy.refusal("min-group", rule + subject + fault);
          } else if (fault.equals(RARE)) {
            rare.add(column);
          } else if (faults.size() < MOST_TWINS_SHOWN) {
            faults.add(name(column) + " " + fault);
          }
        });
    if (!rare.isEmpty()) {
      faults.add(0, "there is a rare level or value in " + Spelling.quote(rare));
    }
    if (faults.isEmpty()) {
      return;
    }
    boolean table = site.sheet() instanceof Table;
    throw Policy.refusal(
        "min-group",
        rule
            + String.join(", and ", faults)
            + (table
                ? ""
                : "; have the site take those indices out of its file, or set min-group = 1"),
        table ? List.copyOf(smallGroups.keySet()) : List.of());
  }

  /** Refuses a site that has too few rows for the features that it has described. */
  public static void requireRowsForFeatures(Policy policy, SiteProfile.Labelled site) {
    long features =
        site.format() == RowFormat.LIBSVM
            ? site.width() + (site.zeroBased() ? 1L : 0)
            : site.columns().stream()
                .mapToLong(
                    column ->
                        column.levels().isEmpty()
                            ? 1
                            : column.levels().size() + (column.missing() > 0 ? 1L : 0))
                .sum();
    if ((double) site.rows() < policy.rowsPerFeature() * (double) features) {
      throw Policy.refusal(
          "rows-per-feature",
          "needs %s training rows for each feature, counting each level as one; leave some columns out with --ignore"
              .formatted(Spelling.spell(policy.rowsPerFeature())));
    }
  }

  /**
   * Refuses a site with so few rows that the gradient of a first layer of so many units could be
   * solved for them.
   */
  public static void requireRowsForUnits(Policy policy, int units, long rows) {
    if ((double) rows < policy.rowsPerUnit() * units) {
      throw Policy.refusal(
          "rows-per-unit",
          "needs %s training rows for each unit of the first hidden layer, because a gradient over fewer can be solved for the rows; use a smaller --hidden"
              .formatted(Spelling.spell(policy.rowsPerUnit())));
    }
  }

  /** Only the plan says how many features the interactions make, since it has all sites' levels. */
  public static void requireRowsForInteractions(Policy policy, TrainingPlan plan, long rows) {
    if (plan.schema().hasInteractions()
        && (double) rows < policy.rowsPerFeature() * plan.features()) {
      throw Policy.refusal(
          "rows-per-feature",
          "needs %s training rows for each feature, and the interactions make too many; leave some out"
              .formatted(Spelling.spell(policy.rowsPerFeature())));
    }
  }

  /** The first blocks that come nearest to the share. The last is always kept for training. */
  private int blocksToHoldOut(List<int[]> blocks) {
    double wanted = flags.get(JobFlags.HOLDOUT) * site.rows().length;
    int held = 0;
    for (int rows = 0;
        held < blocks.size() - 1 && (held == 0 || rows + blocks.get(held).length / 2.0 < wanted);
        held++) {
      rows += blocks.get(held).length;
    }
    return held;
  }

  private int[] labelled(int[] rows) {
    return Arrays.stream(rows)
        .filter(row -> Arrays.binarySearch(site.roles().rows(), row) >= 0)
        .toArray();
  }

  private static int[] union(List<int[]> blocks) {
    return blocks.stream().flatMapToInt(Arrays::stream).sorted().toArray();
  }

  private boolean isUsed(String column) {
    return use.label().equals(Spelling.key(column))
        || use.features().contains(Spelling.key(column));
  }

  private static String name(String column) {
    return column.isEmpty() ? "the label" : Spelling.quote(column);
  }
}
