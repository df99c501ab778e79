package dev.skiff.internal.gate.groups;

import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.gate.groups.Grouping.GroupingKind;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.table.Sheet;
import dev.skiff.internal.table.SparseRows;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BinaryOperator;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The groups in some rows of a sheet, as a policy judges them. */
public final class SiteGroups {
  /**
   * How a job uses the columns, each named by its key. The indices of LIBSVM rows are always used.
   *
   * @param asLevels the label and the features whose values it takes as classes or levels
   * @param required the label and the other columns without which it drops a row
   */
  public record ColumnUse(
      String label, Set<String> features, Set<String> asLevels, Set<String> required) {
    private boolean exposes(String column, GroupingKind kind, boolean allFeatures) {
      String key = Spelling.key(column);
      boolean used = allFeatures || key.equals(label) || features.contains(key);
      return switch (kind) {
        case LEVELS, UNUSUAL -> used;
        case VALUES -> asLevels.contains(key);
        case MISSING -> required.contains(key);
      };
    }

    private boolean exposes(Grouping grouping) {
      return exposes(grouping.column(), grouping.kind(), false);
    }
  }

  /**
   * A grouping that no job may use.
   *
   * @param twin the column that it is too like, or an empty string
   */
  private record Flaw(String column, GroupingKind kind, String twin) {
    Flaw(Grouping grouping, String twin) {
      this(grouping.column(), grouping.kind(), twin);
    }
  }

  private final Policy policy;
  private final int[] rows;
  private final Sheet sheet;
  private final SearchCache cache;

  /** All that the groupings depend on. A job's flags can change which cells are read as words. */
  private final List<Object> identity;

  private @Nullable List<Grouping> groupings;

  /** Analyses these rows, which rise. */
  public SiteGroups(Sheet sheet, int[] rows, Policy policy, SearchCache cache) {
    this.policy = policy;
    this.rows = rows;
    this.sheet = sheet;
    this.cache = cache;
    identity =
        List.of(
            sheet.origin().fingerprint(),
            sheet.origin().order(),
            sheet.columns().stream()
                .map(column -> List.of(column.name(), column.wordCount(), column.numberCount()))
                .toList(),
            asSet(rows),
            policy);
  }

  /** The rows as a value that can be compared. */
  public static BitSet asSet(int[] rows) {
    BitSet set = new BitSet();
    Arrays.stream(rows).forEach(set::set);
    return set;
  }

  private <T> T cached(Object question, Supplier<T> search) {
    return cache.resultOf(List.of(identity, question), search);
  }

  private Stream<Flaw> exposed(ColumnUse use, List<Flaw> flaws) {
    return flaws.stream()
        .filter(flaw -> use.exposes(flaw.column, flaw.kind, sheet instanceof SparseRows));
  }

  /** The columns of the groupings that a search refuses, as far as the job exposes them. */
  private List<String> exposedColumns(
      ColumnUse use, Object question, Supplier<List<Grouping>> search) {
    List<Flaw> flaws =
        cached(question, () -> search.get().stream().map(one -> new Flaw(one, "")).toList());
    return exposed(use, flaws).map(Flaw::column).distinct().toList();
  }

  /**
   * The columns in which the job could sum over a small group. Of the blanks, only the label's
   * count here.
   */
  public List<String> withSmallGroups(ColumnUse use) {
    return exposedColumns(
        new ColumnUse(use.label, use.features, use.asLevels, Set.of(use.label)),
        "small groups",
        () -> groupings().stream().filter(grouping -> !grouping.passes(policy)).toList());
  }

  /** The columns in which the job could sum over a group that is almost one of another column. */
  public Map<String, String> withNearTwins(ColumnUse use) {
    List<Flaw> twins =
        cached(
            "twins",
            () ->
                NearTwins.among(usable(), rows.length, policy).entrySet().stream()
                    .map(twin -> new Flaw(twin.getKey(), twin.getValue()))
                    .toList());
    return exposed(use, twins)
        .collect(
            Collectors.toMap(
                Flaw::column, Flaw::twin, BinaryOperator.minBy(Comparator.<String>naturalOrder())));
  }

  /**
   * The columns that, with the help of others, single out a few rows. LIBSVM rows are not searched.
   */
  public List<String> withNearDependence(ColumnUse use) {
    if (sheet instanceof SparseRows || policy.minGroup() <= 1) {
      return List.of();
    }
    return exposedColumns(
        use, "dependence", () -> NearDependence.among(usable(), sheet.columns(), rows, policy));
  }

  /**
   * A table's columns that single out a few rows when each row is multiplied by its entry of a
   * factor.
   *
   * @param origin all that the factors depend on, besides these rows and the use
   */
  public List<String> withSmallProducts(
      ColumnUse use, List<Object> origin, Supplier<List<double[]>> factors) {
    Predicate<Grouping> summed =
        grouping ->
            grouping.kind().always()
                || (grouping.kind() == GroupingKind.VALUES && use.exposes(grouping));
    return exposedColumns(
        use,
        List.of(use, origin),
        () ->
            NearDependence.amongProducts(
                usable().stream().filter(summed).toList(),
                sheet.columns(),
                rows,
                policy,
                factors.get()));
  }

  /**
   * The features that the job makes of a table's column, by its key, each multiplied by the factor.
   */
  public List<double[]> features(String key, ColumnUse use, double[] factor) {
    return groupings().stream()
        .filter(
            grouping ->
                grouping.kind() != GroupingKind.MISSING
                    && use.exposes(grouping)
                    && Spelling.key(grouping.column()).equals(key))
        .flatMap(grouping -> NearDependence.features(grouping, sheet.columns(), rows))
        .map(feature -> feature.times(factor).toArray(rows.length))
        .toList();
  }

  /**
   * The sheet's rows in blocks, each of which has enough rows for all the usable features. The
   * caller must not change them.
   */
  public List<int[]> blocks() {
    return cached("blocks", this::carveBlocks);
  }

  private List<int[]> carveBlocks() {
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

  private List<Grouping> groupings() {
    if (groupings == null) {
      groupings = Groupings.of(sheet, rows, policy);
    }
    return groupings;
  }

  /** The groupings that some job may use. No job can use the others, so they need no protection. */
  private List<Grouping> usable() {
    return groupings().stream().filter(grouping -> grouping.passes(policy)).toList();
  }
}
