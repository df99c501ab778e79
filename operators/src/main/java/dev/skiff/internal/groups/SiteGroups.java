package dev.skiff.internal.groups;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.groups.Grouping.GroupingKind;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.read.Sheet;
import dev.skiff.internal.read.SparseRows;
import dev.skiff.internal.read.Table;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BinaryOperator;
import java.util.stream.Collectors;

/** The groups in some rows of a sheet, as a policy judges them. */
public final class SiteGroups {
  /**
   * How a job uses the columns, each named by its key. The indices of LIBSVM rows are always used.
   *
   * @param asLevels the label and the features whose values it takes as classes or levels
   */
  public record ColumnUse(String label, Set<String> features, Set<String> asLevels) {
    private boolean exposes(Grouping grouping, boolean allFeatures) {
      String key = Spelling.key(grouping.column());
      boolean used = allFeatures || key.equals(label) || features.contains(key);
      return switch (grouping.kind()) {
        case LEVELS, UNUSUAL -> used;
        case VALUES -> asLevels.contains(key);
        case MISSING -> key.equals(label);
      };
    }
  }

  private final Policy policy;
  private final int[] rows;
  private final Sheet sheet;
  private final boolean sparse;
  private final List<Grouping> groupings;

  /** Analyses these rows, which rise. */
  public SiteGroups(Sheet sheet, int[] rows, Policy policy) {
    this.policy = policy;
    this.rows = rows;
    this.sheet = sheet;
    sparse = sheet instanceof SparseRows;
    groupings = Groupings.of(sheet, rows, policy);
  }

  /** The columns in which the job could sum over a small group. */
  public List<String> withSmallGroups(ColumnUse use) {
    return groupings.stream()
        .filter(grouping -> use.exposes(grouping, sparse) && !grouping.passes(policy))
        .map(Grouping::column)
        .distinct()
        .toList();
  }

  /** The columns in which it could sum over a group that is almost one of another column. */
  public Map<String, String> withNearTwins(ColumnUse use) {
    Map<String, String> twins = new TreeMap<>();
    NearTwins.among(usable(), rows.length, policy)
        .forEach(
            (grouping, other) -> {
              if (use.exposes(grouping, sparse)) {
                twins.merge(
                    grouping.column(), other, BinaryOperator.minBy(Comparator.naturalOrder()));
              }
            });
    return twins;
  }

  /**
   * The columns that, with the help of others, single out a few rows. LIBSVM rows are not searched.
   */
  public List<String> withNearDependence(ColumnUse use) {
    if (!(sheet instanceof Table table)) {
      return List.of();
    }
    return NearDependence.among(usable(), table, rows, policy).stream()
        .filter(grouping -> use.exposes(grouping, false))
        .map(Grouping::column)
        .toList();
  }

  /**
   * The features that share only a few rows with a group of the label, and so would show a value.
   */
  public List<String> withSmallOverlaps(ColumnUse use) {
    if (!(sheet instanceof Table table)) {
      return List.of();
    }
    Map<Boolean, List<Grouping>> byRole =
        usable().stream()
            .filter(
                grouping -> grouping.kind() != GroupingKind.MISSING && use.exposes(grouping, false))
            .collect(
                Collectors.partitioningBy(
                    grouping -> Spelling.key(grouping.column()).equals(use.label())));
    Overlaps overlaps = new Overlaps(table, rows, policy);
    return requireNonNull(byRole.get(false)).stream()
        .filter(
            feature ->
                requireNonNull(byRole.get(true)).stream()
                    .anyMatch(
                        label ->
                            overlaps.showsAValue(feature, label)
                                || overlaps.showsAValue(label, feature)))
        .map(Grouping::column)
        .distinct()
        .toList();
  }

  /**
   * The columns that single out a few rows when each row is multiplied by its entry of a factor.
   */
  public List<String> withSmallProducts(ColumnUse use, List<double[]> factors) {
    if (!(sheet instanceof Table table)) {
      return List.of();
    }
    List<Grouping> summed =
        usable().stream()
            .filter(
                grouping ->
                    grouping.kind().always()
                        || (grouping.kind() == GroupingKind.VALUES && use.exposes(grouping, false)))
            .toList();
    return NearDependence.amongProducts(summed, table, rows, policy, factors).stream()
        .filter(grouping -> use.exposes(grouping, false))
        .map(Grouping::column)
        .distinct()
        .toList();
  }

  /**
   * The features that the job makes of a table's column, by its key, each multiplied by the factor.
   */
  public List<double[]> features(String key, ColumnUse use, double[] factor) {
    return groupings.stream()
        .filter(
            grouping ->
                grouping.kind() != GroupingKind.MISSING
                    && use.exposes(grouping, false)
                    && Spelling.key(grouping.column()).equals(key))
        .flatMap(grouping -> NearDependence.features(grouping, (Table) sheet, rows))
        .map(feature -> NearDependence.product(feature, factor))
        .toList();
  }

  /** The sheet's rows in blocks, each of which has enough rows for all the usable features. */
  public List<int[]> blocks() {
    List<Grouping> usable = usable();
    long features =
        usable.stream()
            .filter(grouping -> grouping.kind().always())
            .mapToLong(
                grouping -> grouping.kind() == GroupingKind.LEVELS ? grouping.groups().size() : 1)
            .sum();
    int least =
        (int)
            Math.max(
                Math.max(policy.minBatch(), policy.minGroup()),
                Math.ceil(policy.rowsPerFeature() * (double) features));
    return RowBlocks.carve(usable, rows.length, least, policy).stream()
        .map(block -> Arrays.stream(block).map(i -> rows[i]).toArray())
        .toList();
  }

  /** Those that some job may use. No job can use the others, so they need no protection. */
  private List<Grouping> usable() {
    return groupings.stream().filter(grouping -> grouping.passes(policy)).toList();
  }
}
