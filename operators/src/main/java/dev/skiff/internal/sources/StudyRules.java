package dev.skiff.internal.sources;

import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.encode.OutcomeColumns;
import dev.skiff.internal.groups.SiteGroups;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.read.Column;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A policy's rules for what a study adds to a job: dropped rows, interactions and further columns.
 */
final class StudyRules {
  private StudyRules() {}

  /** Two jobs with and without a column differ by the rows that are dropped for it alone. */
  static void requireDropsInGroups(
      Policy policy, DataFlags flags, ColumnRoles roles, int[] allRows) {
    OutcomeColumns outcome = roles.outcome();
    List<Column> needed = new ArrayList<>(outcome.others());
    needed.addAll(flags.get(DataFlags.INFERENCE) ? roles.features() : List.of());
    int[] lacking = new int[needed.size()];
    int[] alone = new int[needed.size()];
    for (int i = 0; i < allRows.length && !needed.isEmpty(); i++) {
      int row = allRows[i];
      int[] lacked =
          IntStream.range(0, needed.size())
              .filter(j -> outcome.lacks(needed.get(j), row))
              .toArray();
      for (int j : lacked) {
        lacking[j]++;
        alone[j] += lacked.length == 1 && !outcome.label().isMissing(row) ? 1 : 0;
      }
    }
    List<Column> faulty =
        IntStream.range(0, needed.size())
            .filter(j -> policy.isSmall(lacking[j]) || policy.isSmall(alone[j]))
            .mapToObj(needed::get)
            .toList();
    if (!faulty.isEmpty()) {
      List<String> names = faulty.stream().map(Column::name).toList();
      boolean optional = roles.features().containsAll(faulty);
      throw Policy.refusal(
          "min-group",
          "needs %d rows in every group, and the job would drop just a few for lacking %s; have the site remove those rows from its file%s"
              .formatted(
                  policy.minGroup(),
                  Spelling.quote(names),
                  optional ? ", or use " + flags.ignoring(names) : ""),
          optional ? names : List.of());
    }
  }

  /**
   * Weights, exposures, dropped rows and interactions all multiply the columns by a factor for each
   * row. Such a product can single a row out although no column does.
   */
  static void requireLargeProducts(
      Policy policy,
      DataFlags flags,
      ColumnRoles roles,
      SiteGroups groups,
      SiteGroups.ColumnUse use,
      int[] allRows,
      int[] training) {
    OutcomeColumns outcome = roles.outcome();
    Column weights = outcome.weights();
    Column exposures = outcome.exposures();
    double[] weighted =
        Arrays.stream(allRows)
            .mapToDouble(
                row ->
                    Arrays.binarySearch(training, row) < 0
                        ? 0
                        : weights == null ? 1 : weights.number(row))
            .toArray();
    List<double[]> factors = new ArrayList<>();
    if (weights != null
        || (training.length < allRows.length
            && (flags.get(DataFlags.INFERENCE) || flags.auxiliary() != null))) {
      factors.add(weighted);
    }
    if (exposures != null) {
      factors.add(
          IntStream.range(0, allRows.length)
              .mapToDouble(i -> weighted[i] == 0 ? 0 : weighted[i] * exposures.number(allRows[i]))
              .toArray());
    }
    List<String> features = roles.features().stream().map(Column::name).toList();
    List<String> faulty =
        factors.isEmpty()
            ? List.of()
            : groups.withSmallProducts(use, factors).stream()
                .filter(name -> features.contains(name) || name.equals(outcome.label().name()))
                .toList();
    if (!faulty.isEmpty()) {
      boolean optional = features.containsAll(faulty);
      throw Policy.refusal(
          "min-group",
          "needs %d rows in every group, and with the job's weights, exposures or dropped rows, a few rows stand apart in %s; %s%s"
              .formatted(
                  policy.minGroup(),
                  Spelling.quote(faulty),
                  training.length < allRows.length
                      ? "have the site remove its incomplete rows from its file, or "
                      : "",
                  optional ? "use " + flags.ignoring(faulty) : "choose other columns"),
          optional ? faulty : List.of());
    }
    for (List<String> pair : interactions(flags, use)) {
      for (int side = 0; side < 2; side++) {
        if (ColumnNames.keys(
                groups.withSmallProducts(use, groups.features(pair.get(side), use, weighted)))
            .contains(pair.get(1 - side))) {
          throw Policy.refusal(
              "min-group",
              "needs %d rows in every group, and the product of %s sets a few rows apart; leave out that --interact"
                  .formatted(
                      policy.minGroup(),
                      Spelling.quote(
                          features.stream()
                              .filter(name -> pair.contains(Spelling.key(name)))
                              .toList())));
        }
      }
    }
  }

  /** The rules were applied to the job's flags, so a plan may add nothing to them. */
  static void requireDescribed(Policy policy, TrainingPlan plan, DataFlags flags, long rows) {
    FeatureSchema schema = plan.schema();
    StudyDesign design = schema.design();
    List<List<String>> pairs =
        design.interactions().stream()
            .map(
                pair ->
                    List.of(
                        Spelling.key(schema.inputs().get(pair.first()).name()),
                        Spelling.key(schema.inputs().get(pair.second()).name())))
            .toList();
    boolean fits =
        isColumn(design.weights(), flags.find(DataFlags.WEIGHTS))
            && isColumn(design.auxiliary(), flags.auxiliary())
            && (design.auxiliary().isEmpty()
                || (plan.rowModel().label() == LabelKind.EVENT)
                    == (flags.find(DataFlags.TIME) != null))
            && ColumnNames.interactions(
                    flags.get(DataFlags.INTERACT),
                    ColumnNames.keys(schema.inputs().stream().map(InputColumn::name).toList()))
                .containsAll(pairs);
    if (!fits) {
      throw Policy.refusal(
          "columns",
          "allows only the weights, times, exposures and interactions that the job named at its start; check the coordinator");
    }
    if (!pairs.isEmpty() && (double) rows < policy.rowsPerFeature() * plan.features()) {
      throw Policy.refusal(
          "rows-per-feature",
          "needs %s training rows for each feature, and the interactions make too many; leave some out"
              .formatted(Spelling.spell(policy.rowsPerFeature())));
    }
  }

  /**
   * The keys of each pair of columns. At one site, a product with the site is the column itself.
   */
  static List<List<String>> interactions(DataFlags flags, SiteGroups.ColumnUse use) {
    Set<String> terms = new HashSet<>(use.features());
    if (flags.get(DataFlags.SITE_EFFECTS)) {
      terms.add(StudyDesign.SITE);
    }
    return ColumnNames.interactions(flags.get(DataFlags.INTERACT), terms).stream()
        .filter(use.features()::containsAll)
        .toList();
  }

  private static boolean isColumn(String planned, @Nullable String named) {
    return Spelling.key(planned).equals(Spelling.key(named == null ? "" : named));
  }
}
