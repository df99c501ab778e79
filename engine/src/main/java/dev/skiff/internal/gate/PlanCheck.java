package dev.skiff.internal.gate;

import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.LevelMatcher;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.model.TreeModel;
import dev.skiff.internal.plan.AddedColumns;
import dev.skiff.internal.plan.BilinearProblem;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.Layer;
import dev.skiff.internal.plan.RowWeighting;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.plan.ValidationFlags;
import dev.skiff.internal.protocol.StoredModels;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Refuses a plan that does not follow from the job's options and from what the site described.
 *
 * <p>It reads only what the site's outline has shown already, so a refusal reveals nothing. For the
 * same reason it does not judge the pooled figures in a plan, such as the columns' means.
 */
final class PlanCheck {
  private PlanCheck() {}

  static void require(TrainingPlan plan, DataFlags flags, SiteProfile profile) {
    ModelType named = flags.find(JobFlags.MODEL);
    fits(
        named == null ? isDefault(plan.model()) : named.flag().equals(plan.model().flag()),
        "model");
    if (profile instanceof SiteProfile.Labelled site && flags.find(JobFlags.EVALUATE) != null) {
      requireEvaluated(plan, flags, site);
    } else if (profile instanceof SiteProfile.Labelled site) {
      fits(plan.hasRows(), "model");
      fits(
          plan.isTrees() || flags.get(JobFlags.CHOOSE_L2) || plan.l2() == flags.get(JobFlags.L2),
          "penalty");
      RowWeighting weighting = plan.weighting();
      fits(weighting.classWeights().isEmpty() != flags.get(JobFlags.BALANCE), "weights of classes");
      fits(weighting.folds() == 0 || weighting.folds() == ValidationFlags.folds(flags), "folds");
      fits(
          !flags.takes(JobFlags.HIDDEN)
              || Layer.hiddenUnits(plan.tensors()).equals(flags.get(JobFlags.HIDDEN)),
          "hidden layers");
      requireLayout(plan.schema(), flags, site);
      requireTarget(plan, flags, site.label());
      requireFitting(plan.schema(), flags);
      requireTerms(plan.schema(), flags);
      requireColumns(plan.schema(), site);
    } else if (profile instanceof SiteProfile.Undisclosed) {
      // The noise protects the rows under any plan.
      fits(plan.hasRows(), "model");
    } else {
      fits(isOwnOperator(plan, flags, profile), "operator");
    }
  }

  /**
   * A model from elsewhere has levels and scales of its own. But it may read only the columns and
   * the terms that the job's options name, because those are what the site's policy has judged.
   */
  private static void requireEvaluated(
      TrainingPlan plan, DataFlags flags, SiteProfile.Labelled site) {
    fits(
        flags.find(JobFlags.MODEL) != null && plan.equals(StoredModels.unpack(flags).plan()),
        "model");
    FeatureSchema schema = plan.schema();
    fits(
        isColumn(schema.target().name(), site.label().name())
            && isOfItsKind(plan, site.label())
            && String.join(",", schema.target().positive())
                .equals(String.join(",", flags.get(JobFlags.POSITIVE))),
        "label");
    fits(
        schema.expressions().derived().equals(flags.expressions().derived())
            && Objects.equals(schema.expressions().formula(), flags.expressions().formula()),
        "filter, derived columns or formula");
    requireTerms(schema, flags);
    Map<String, ColumnSummary> described = new HashMap<>();
    site.columns().forEach(column -> described.put(Spelling.key(column.name()), column));
    for (InputColumn input :
        schema.inputs().subList(0, schema.inputs().size() - schema.design().added().size())) {
      ColumnSummary own = described.get(Spelling.key(input.name()));
      fits(
          site.format() == RowFormat.LIBSVM
              || site.rows() == 0
              || (own != null && (input.isNumeric() ? !own.isCategorical() : !own.isNumeric())),
          "columns");
    }
  }

  /** Whether a job that names no model can come to this one. */
  private static boolean isDefault(ModelType model) {
    return model == OperatorModel.CUSTOM
        || Stream.of(LabelKind.NUMBER, LabelKind.TWO_CLASSES, LabelKind.CLASSES)
            .map(Models::defaultFor)
            .anyMatch(model::equals);
  }

  private static boolean isOwnOperator(TrainingPlan plan, DataFlags flags, SiteProfile profile) {
    if (profile instanceof SiteProfile.Custom own) {
      return plan.equals(
          own.tensors().isEmpty()
              ? TrainingPlan.custom(own.dimension(), own.hasObjective())
              : TrainingPlan.customNetwork(own.tensors()));
    }
    if (profile instanceof SiteProfile.Affine own) {
      return plan.equals(TrainingPlan.affine(own.dimension()));
    }
    BilinearProblem problem = plan.bilinear();
    return problem != null && problem.seed() == flags.get(JobFlags.SEED);
  }

  private static void requireLayout(
      FeatureSchema schema, DataFlags flags, SiteProfile.Labelled site) {
    fits(schema.format() == site.format(), "format");
    fits(schema.expressions().equals(flags.expressions()), "filter, derived columns or formula");
    fits(schema.standardize() == flags.standardizes(site.format()), "scaling");
    // A site with no complete row has no say in the plan.
    fits(
        site.rows() == 0
            || (site.format() == RowFormat.LIBSVM
                ? schema.width() >= site.width() && (schema.zeroBased() || !site.zeroBased())
                : schema.width() == site.width()),
        "width");
  }

  private static void requireTarget(TrainingPlan plan, DataFlags flags, ColumnSummary label) {
    TargetColumn target = plan.schema().target();
    boolean number = target.classes().isEmpty();

    String task = flags.find(JobFlags.TASK);
    fits(
        isColumn(target.name(), label.name())
            && isOfItsKind(plan, label)
            && (!plan.fitsProportions() || flags.takesProportions(label.name()))
            && (task == null || number != task.equals(DataFlags.CLASSIFY))
            && (plan.model() == TreeModel.COUNT_TREES) == DataFlags.COUNT.equals(task)
            && (number || target.offset() == 0)
            && (target.scale() == 1 || (number && plan.model().scalesLabel())),
        "label");
    // The option was split at every comma, and the plan has joined those within a class again.
    List<String> named = flags.get(JobFlags.POSITIVE);
    // Where no row is censored, the plan has the one event as a class, and lists no positives.
    boolean onlyEvents =
        plan.rowModel().label() == LabelKind.EVENT
            && target.positive().isEmpty()
            && ColumnNames.keys(named).contains(Spelling.key(target.classes().get(1)));
    fits(
        onlyEvents || String.join(",", target.positive()).equals(String.join(",", named)),
        "positive classes");
    fits(
        number || !target.positive().isEmpty() || covers(target.classes(), label.levels()),
        "classes");
  }

  /**
   * Whether a plan takes the label for a number, or for classes, only if the site has described it
   * so.
   */
  private static boolean isOfItsKind(TrainingPlan plan, ColumnSummary label) {
    boolean empty = !label.isNumeric() && label.levels().isEmpty();
    return empty
        || (plan.schema().target().classes().isEmpty()
            ? label.isNumeric() || plan.fitsProportions()
            : !label.levels().isEmpty());
  }

  /** The parts of a plan that matter only to training. */
  private static void requireFitting(FeatureSchema schema, DataFlags flags) {
    StudyDesign design = schema.design();
    fits(
        isColumn(design.weights(), flags.find(JobFlags.WEIGHTS))
            && (!design.weights().isEmpty() || design.meanWeight() == 1),
        "weights");
    boolean inference = design.inference();
    fits(
        inference == flags.get(JobFlags.INFERENCE)
            && (inference || schema.inputs().stream().allMatch(input -> input.reference() == null)),
        "inference");
  }

  private static void requireTerms(FeatureSchema schema, DataFlags flags) {
    StudyDesign design = schema.design();
    List<String> keys = schema.inputs().stream().map(input -> Spelling.key(input.name())).toList();
    fits(
        (design.added().equals(AddedColumns.of(flags))
                || (flags.formula() != null && design.added().isEmpty()))
            && keys.subList(keys.size() - design.added().size(), keys.size())
                .equals(design.added()),
        "site effects");

    fits(isColumn(design.auxiliary(), flags.auxiliary()), "times or exposures");
    Set<List<String>> pairs =
        design.interactions().stream()
            .map(pair -> List.of(keys.get(pair.first()), keys.get(pair.second())))
            .collect(Collectors.toSet());
    fits(
        pairs.size() == design.interactions().size()
            && pairs.equals(
                Set.copyOf(
                    ColumnNames.interactions(flags.get(JobFlags.INTERACT), Set.copyOf(keys)))),
        "interactions");
  }

  /** A table's inputs are the described columns, each with its own type and all its own levels. */
  private static void requireColumns(FeatureSchema schema, SiteProfile.Labelled site) {
    if (site.format() == RowFormat.LIBSVM) {
      return;
    }
    Map<String, ColumnSummary> unused = new HashMap<>();
    site.columns().forEach(column -> unused.put(Spelling.key(column.name()), column));
    StudyDesign design = schema.design();
    Stream.of(design.weights(), design.auxiliary())
        .filter(name -> !name.isEmpty())
        .forEach(name -> unused.remove(Spelling.key(name)));
    int columns = schema.inputs().size() - design.added().size();
    for (InputColumn input : schema.inputs().subList(0, columns)) {
      ColumnSummary own = unused.remove(Spelling.key(input.name()));
      fits(
          own != null
              && (input.isNumeric()
                  ? !own.isCategorical()
                  : !own.isNumeric() && covers(input.allLevels(), own.levels())),
          "columns");
    }
    fits(unused.isEmpty() || site.rows() == 0, "columns");
  }

  private static boolean covers(List<String> planned, List<String> own) {
    LevelMatcher matcher = new LevelMatcher(planned);
    return own.stream().allMatch(level -> matcher.placeOf(Spelling.key(level)) >= 0);
  }

  private static boolean isColumn(String planned, @Nullable String named) {
    return Spelling.key(planned).equals(Spelling.key(named == null ? "" : named));
  }

  private static void fits(boolean holds, String part) {
    ProtocolRefusal.unless(holds, "the plan departs from the job's options in its " + part);
  }
}
