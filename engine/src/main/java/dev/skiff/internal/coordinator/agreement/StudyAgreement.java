package dev.skiff.internal.coordinator.agreement;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.LevelMatcher;
import dev.skiff.internal.data.SiteProfile.Labelled;
import dev.skiff.internal.data.SiteRole;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.data.StudyDesign.Interaction;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.expression.Preparation;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.LikelihoodModel;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.plan.AddedColumns;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlag;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.SmallCounts;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.statistic.InformationMatrix;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.function.ToIntBiFunction;
import org.jspecify.annotations.Nullable;

/** Settles what a study's flags make of the agreed columns. */
final class StudyAgreement {
  private final DataFlags flags;
  private final List<InputColumn> inputs;
  private final List<String> added;
  private final double meanWeight;
  private final double meanExposure;

  /**
   * The columns include the weights and the exposures, which are no features.
   *
   * @param sites null in a secure job, in which no feature stands for a site
   */
  StudyAgreement(DataFlags flags, List<InputColumn> columns, @Nullable Collection<String> sites) {
    this.flags = flags;
    inputs = new ArrayList<>(columns);
    meanWeight = takeOut(flags.find(JobFlags.WEIGHTS));
    meanExposure = takeOut(flags.find(JobFlags.EXPOSURE));
    Preparation.of(flags.expressions()).derivations().forEach(this::orderLevels);
    added = sites == null ? List.of() : AddedColumns.of(flags);
    inputs.addAll(sites == null ? List.of() : AddedColumns.inputs(flags, keys(), sites));
    if (flags.get(JobFlags.INFERENCE)) {
      chooseReferences();
    }
  }

  /** The intervals of a cut keep their own order, so the lowest is the reference. */
  private void orderLevels(Preparation.Derivation derived) {
    int place = keys().indexOf(derived.key());
    List<String> order = derived.expression().levels().stream().map(Spelling::key).toList();
    if (place >= 0 && !inputs.get(place).isNumeric() && !order.isEmpty()) {
      Comparator<String> byInterval =
          Comparator.comparingInt(
              level -> Math.floorMod(order.indexOf(Spelling.key(level)), order.size() + 1));
      inputs.set(
          place,
          new InputColumn(
              inputs.get(place).name(),
              0,
              0,
              inputs.get(place).levels().stream().sorted(byInterval).toList()));
    }
  }

  /** Returns the column's mean, or 1 if there is none. */
  private double takeOut(@Nullable String name) {
    int place = name == null ? -1 : keys().indexOf(Spelling.key(name));
    return place < 0 ? 1 : inputs.remove(place).mean();
  }

  private List<String> keys() {
    return inputs.stream().map(input -> Spelling.key(input.name())).toList();
  }

  private void chooseReferences() {
    List<String> keys = keys();
    ToIntBiFunction<String, String> placeOf =
        (column, level) ->
            keys.contains(column)
                ? new LevelMatcher(inputs.get(keys.indexOf(column)).levels()).placeOf(level)
                : -1;
    int[] places = new int[inputs.size()];
    for (List<String> pair :
        ColumnNames.pairs(
            flags.get(JobFlags.REFERENCE),
            '=',
            (column, level) -> placeOf.applyAsInt(column, level) >= 0,
            text ->
                "--reference takes COLUMN=LEVEL, a categorical feature and a level that some complete row has, and "
                    + text
                    + " is not that")) {
      places[keys.indexOf(pair.get(0))] = placeOf.applyAsInt(pair.get(0), pair.get(1));
    }
    for (int j = 0; j < places.length; j++) {
      List<String> levels = new ArrayList<>(inputs.get(j).levels());
      // A column with one level keeps its feature, which is then reported as aliased.
      if (levels.size() > 1) {
        String reference = levels.remove(places[j]);
        inputs.set(j, new InputColumn(inputs.get(j).name(), 0, 0, List.copyOf(levels), reference));
      }
    }
  }

  List<InputColumn> inputs() {
    return List.copyOf(inputs);
  }

  /**
   * The target, whose offset is for one unit of exposure. With no intercept to take it back, it has
   * none.
   */
  TargetColumn perExposure(TargetColumn target) {
    boolean intercept = flags.formula() == null || flags.formula().keepsIntercept();
    if (meanExposure == 1 && intercept) {
      return target;
    }
    double offset = intercept ? target.offset() - StrictMath.log(meanExposure) : 0;
    return new TargetColumn(
        target.name(), target.classes(), target.positive(), target.positiveShare(), offset);
  }

  StudyDesign design() {
    List<String> keys = keys();

    return new StudyDesign(
        flags.get(JobFlags.INFERENCE),
        Objects.requireNonNullElse(flags.find(JobFlags.WEIGHTS), ""),
        meanWeight,
        Objects.requireNonNullElse(flags.auxiliary(), ""),
        ColumnNames.interactions(flags.get(JobFlags.INTERACT), Set.copyOf(keys)).stream()
            .map(pair -> new Interaction(keys.indexOf(pair.get(0)), keys.indexOf(pair.get(1))))
            .distinct()
            .toList(),
        added);
  }

  /** Refuses a rate that has no events to be estimated from. */
  static void checkEvents(TrainingPlan plan, Collection<Labelled> sites) {
    BadInputException.check(
        !plan.rowModel().modelsRate()
            || sites.stream().anyMatch(site -> site.label().moments().mean() > 0),
        "the label "
            + Spelling.quote(plan.schema().target().name())
            + " is 0 in every training row, so there is nothing to learn; check --label");
  }

  /** Refuses an inference with more terms than it can estimate or sum. */
  static void checkSize(TrainingPlan plan, SortedMap<String, Labelled> sites, SmallCounts rule) {
    if (!plan.schema().design().inference()) {
      return;
    }
    JobFlag<?> choice = plan.schema().matrix() == null ? JobFlags.COLUMNS : JobFlags.FORMULA;
    String widest =
        plan.schema().inputs().stream()
            .max(Comparator.comparingInt(InputColumn::width))
            .filter(input -> input.width() > 1)
            .map(
                input ->
                    " (column %s makes %d)".formatted(Spelling.quote(input.name()), input.width()))
            .orElse("");
    BadInputException.check(
        plan.dimension() <= InformationMatrix.MOST_COEFFICIENTS,
        "--inference takes at most %d coefficients, and this model has %d%s; choose fewer with %s or --ignore"
            .formatted(InformationMatrix.MOST_COEFFICIENTS, plan.dimension(), widest, choice));
    long rows = sites.values().stream().mapToLong(Labelled::rows).sum();
    List<String> counts = new ArrayList<>();
    sites.forEach((name, site) -> counts.add(site.rows() + " at " + name));
    int terms =
        plan.features()
            + (plan.rowModel().trainsIntercept() && plan.schema().keepsIntercept() ? 1 : 0);
    BadInputException.check(
        terms < rows,
        "the model has %s%s, but there are %s; choose fewer columns with %s or --ignore"
            .formatted(
                Text.count(terms, "term"),
                widest,
                rule.applies()
                    ? "too few complete rows"
                    : "only " + Text.count(rows, "complete row") + " (" + Text.list(counts) + ")",
                choice));
  }

  /** Refuses a formula that does not fit the model that the label has led to, or so many sites. */
  static void checkFormula(TrainingPlan plan, int sites) {
    boolean intercepts =
        plan.siteRole() == SiteRole.OWN_INTERCEPT || plan.siteRole() == SiteRole.RANDOM_INTERCEPT;
    BadInputException.check(
        !(intercepts || plan.schema().offsets().length > 0)
            || (plan.outputs() == 1 && plan.model() instanceof LikelihoodModel),
        "an offset, (1 | site), and + site under --secure need a label with one score, and this one has several classes; name one with --positive and --model "
            + Models.defaultFor(LabelKind.TWO_CLASSES).flag());
    BadInputException.check(
        plan.siteRole() != SiteRole.RANDOM_INTERCEPT || sites > 1,
        "a random intercept needs two sites or more with rows; take (1 | site) out of --formula");
    BadInputException.check(
        plan.schema().matrix() == null
            || !plan.model().isFitted()
            || plan.features() > plan.schema().offsets().length
            || (plan.rowModel().trainsIntercept()
                && plan.schema().keepsIntercept()
                && plan.siteRole() != SiteRole.OWN_INTERCEPT),
        "--formula leaves no coefficient to estimate; add a term");
  }
}
