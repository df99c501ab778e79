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
import java.util.List;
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

  /** An interaction sums over the rows that two groups share. */
  static void requireLargeCells(
      Policy policy, DataFlags flags, SiteGroups groups, SiteGroups.ColumnUse use) {
    for (List<String> pair :
        ColumnNames.interactions(flags.get(DataFlags.INTERACT), use.features())) {
      if (groups.haveSmallCell(pair.get(0), pair.get(1), use)) {
        throw Policy.refusal(
            "min-group",
            "needs %d rows in every group, and some combination of %s is rare; leave out that --interact"
                .formatted(policy.minGroup(), Spelling.quote(pair)));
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

  private static boolean isColumn(String planned, @Nullable String named) {
    return Spelling.key(planned).equals(Spelling.key(named == null ? "" : named));
  }
}
