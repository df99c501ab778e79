package dev.skiff.internal.gate.rows;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.gate.groups.Overlaps;
import dev.skiff.internal.gate.groups.Overlaps.SmallOverlap;
import dev.skiff.internal.gate.groups.SiteGroups;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.plan.AddedColumns;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.selection.ColumnRoles;
import dev.skiff.internal.table.Column;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.function.IntToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A policy's rules for the sums that involve several columns of a table: those over dropped rows,
 * and products with the label, the weights or another column.
 *
 * @param allRows the site's rows, with those that the job drops
 */
record StudyRules(
    Policy policy, DataFlags flags, ColumnRoles roles, SiteGroups.ColumnUse use, int[] allRows) {
  /** A weight or a number of successes this near a whole number counts as whole. */
  private static final double ROUNDING = 1e-9;

  private IntFunction<BitSet> lacked() {
    List<Column> needed = roles.required();
    BitSet fitted = SiteGroups.asSet(roles.rows());
    BitSet none = new BitSet();
    return row ->
        fitted.get(row)
            ? none
            : SiteGroups.asSet(
                IntStream.range(0, needed.size())
                    .filter(j -> roles.outcome().lacks(needed.get(j), row))
                    .toArray());
  }

  /** Jobs that need fewer of these columns add up to the rows that lack exactly the same ones. */
  private void requireDropsInGroups(Overlaps overlaps) {
    List<Column> faulty =
        overlaps.lackedByFewRows().stream().mapToObj(roles.required()::get).toList();
    if (!faulty.isEmpty()) {
      throw refusal("the job would drop just a few for lacking " + quoted(faulty), faulty);
    }
  }

  /**
   * Holds the dropped rows, the intercept, each feature and each interaction to the {@link
   * Overlaps}.
   */
  void requireLargeOverlaps() {
    List<Column> outcomes =
        Stream.of(roles.label(), roles.outcome().weights()).filter(Objects::nonNull).toList();
    String partners = outcomes.size() > 1 ? "the label and the weights" : "the label";
    Overlaps overlaps = new Overlaps(policy, use, outcomes, allRows, lacked());
    requireDropsInGroups(overlaps);
    SmallOverlap intercept = overlaps.in(List.of());
    if (intercept == SmallOverlap.IN_KEPT_ROWS) {
      throw refusal("there is a small overlap in the groups of " + quoted(outcomes), List.of());
    }
    if (intercept == SmallOverlap.IN_DROPPED_ROWS) {
      throw refusal(
          "the rows that the job drops have a small group of " + quoted(outcomes), incomplete());
    }
    Map<SmallOverlap, List<Column>> features =
        roles.features().stream()
            .collect(Collectors.groupingBy(feature -> overlaps.in(List.of(feature))));
    List<Column> kept = features.get(SmallOverlap.IN_KEPT_ROWS);
    if (kept != null) {
      throw refusal(
          "there is a small overlap of %s with a group of %s".formatted(quoted(kept), partners),
          kept);
    }
    List<Column> dropped = features.get(SmallOverlap.IN_DROPPED_ROWS);
    if (dropped != null) {
      throw refusal(
          "the rows that the job drops have a small group of " + quoted(dropped),
          incomplete().isEmpty() ? dropped : incomplete());
    }
    for (List<Column> pair : interactions()) {
      if (overlaps.in(pair) != SmallOverlap.NONE) {
        throw productRefusal(pair);
      }
    }
  }

  /**
   * The features for whose blanks the job drops rows. Leaving them out keeps the other features.
   */
  private List<Column> incomplete() {
    return roles.required().stream()
        .filter(roles.features()::contains)
        .filter(column -> Arrays.stream(allRows).anyMatch(column::isMissing))
        .toList();
  }

  /**
   * Weights, exposures, dropped rows and interactions all multiply the columns by a factor for each
   * row. Such a product can single a row out although no column does.
   */
  void requireLargeProducts(SiteGroups groups, int[] training) {
    Column weights = roles.outcome().weights();
    Column exposures = roles.outcome().exposures();
    BitSet trained = SiteGroups.asSet(training);
    double[] weighted =
        Arrays.stream(allRows)
            .mapToDouble(row -> !trained.get(row) ? 0 : weights == null ? 1 : weights.number(row))
            .toArray();
    List<double[]> factors = new ArrayList<>();
    if (weights != null || (training.length < allRows.length && flags.dropsLabelledRows())) {
      factors.add(weighted);
    }
    if (exposures != null) {
      factors.add(
          IntStream.range(0, allRows.length)
              .mapToDouble(i -> weighted[i] == 0 ? 0 : weighted[i] * exposures.number(allRows[i]))
              .toArray());
    }
    List<Object> origin =
        List.of(
            trained,
            weights == null ? "" : weights.name(),
            exposures == null ? "" : exposures.name());
    List<String> apart =
        factors.isEmpty() ? List.of() : groups.withSmallProducts(use, origin, () -> factors);
    List<Column> faulty =
        Stream.concat(roles.features().stream(), Stream.of(roles.label()))
            .filter(column -> apart.contains(column.name()))
            .toList();
    if (!faulty.isEmpty()) {
      throw refusal(
          "with the job's weights, exposures or dropped rows, a few rows stand apart in "
              + quoted(faulty),
          incomplete().isEmpty() ? faulty : incomplete());
    }
    for (List<Column> pair : interactions()) {
      for (int side = 0; side < 2; side++) {
        String key = pair.get(side).key();
        if (groups
            .withSmallProducts(use, List.of(origin, key), () -> groups.features(key, use, weighted))
            .contains(pair.get(1 - side).name())) {
          throw productRefusal(pair);
        }
      }
    }
  }

  /**
   * The logistic AIC rounds each row's trials and successes, so it differs from the deviance in
   * just the rows in which they are not whole.
   */
  void requireRoundingInGroups(int[] training) {
    Column weights = roles.outcome().weights();
    boolean mayBeLogistic =
        flags.find(JobFlags.MODEL) instanceof RowModel model
            ? model.takesProportions()
            : roles.mayClassify();
    if (!mayBeLogistic) {
      return;
    }
    IntToDoubleFunction trials = row -> weights == null ? 1 : weights.number(row);
    IntToDoubleFunction successes =
        row -> {
          double share = roles.label().number(row);
          return share > 0 && share < 1 ? trials.applyAsDouble(row) * share : 0;
        };
    for (IntToDoubleFunction rounded : List.of(trials, successes)) {
      if (policy.isSmall(
          Arrays.stream(training)
              .mapToDouble(rounded)
              .filter(value -> Math.abs(value - Math.rint(value)) > ROUNDING)
              .count())) {
        throw refusal(
            "just a few rows have a weight or a number of successes that is not whole", List.of());
      }
    }
  }

  /** The columns of each interaction. At one site, a product with the site is the column itself. */
  private List<List<Column>> interactions() {
    Map<String, Column> features = new HashMap<>();
    roles.features().forEach(column -> features.put(column.key(), column));
    Set<String> terms = new HashSet<>(features.keySet());
    terms.addAll(AddedColumns.of(flags));
    return flags.interactions(terms).stream()
        .filter(features.keySet()::containsAll)
        .map(pair -> pair.stream().map(key -> requireNonNull(features.get(key))).toList())
        .toList();
  }

  private PolicyRefusal productRefusal(List<Column> pair) {
    Column suspect =
        pair.stream().filter(roles.categories()::contains).findFirst().orElse(pair.get(1));
    return refusal("the product of " + quoted(pair) + " sets a few rows apart", List.of(suspect));
  }

  /** Leaving out those of the suspects that are features may be a remedy. */
  private PolicyRefusal refusal(String fault, List<Column> suspects) {
    return Policy.refusal(
        "min-group",
        "needs %d rows in every group, and %s".formatted(policy.minGroup(), fault),
        Column.names(suspects, roles.features()::contains));
  }

  private static String quoted(List<Column> columns) {
    return Spelling.quote(columns.stream().map(Column::name).toList());
  }
}
