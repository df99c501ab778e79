package dev.skiff.internal.plan;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.expression.Preparation;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.LikelihoodModel;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.model.TreeModel;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Says which of the sites' flags go together. The coordinator applies these rules for the user's
 * sake, and a site applies them again, because it cannot know that the coordinator did.
 */
public final class FlagRules {
  private FlagRules() {}

  /** Refuses a job's flags with a {@link BadInputException}, or passes them. */
  public static void require(DataFlags flags) {
    flags.changed(JobFlag.FlagAge.values()).forEach(flag -> flag.requireRange(flags));
    // The first release let any job have any of its flags.
    flags
        .changed(JobFlag.FlagAge.SECOND_RELEASE, JobFlag.FlagAge.LISTED)
        .forEach(flag -> flag.scope().require(flag, flags.find(JobFlags.MODEL)));
    var unused = Preparation.of(flags.expressions());
    PrivateFlags.require(flags);
    Optional.ofNullable(flags.formula()).ifPresent(formula -> FormulaFlags.require(flags, formula));
    requireNoModel(flags);
    requireTrees(flags);
    ValidationFlags.require(flags);
    requireStudy(flags);
    requireNoFit(flags);
    requireModel(flags);

    List<String> roles =
        Stream.of(flags.find(JobFlags.LABEL), flags.find(JobFlags.WEIGHTS), flags.auxiliary())
            .filter(Objects::nonNull)
            .toList();
    check(
        ColumnNames.keys(roles).size() == roles.size(),
        "--label, --weights, --exposure and --time must name different columns");
  }

  private static void requireNoModel(DataFlags flags) {
    for (JobFlag<?> flag :
        List.of(JobFlags.MODEL, JobFlags.LABEL, JobFlags.POSITIVE, JobFlags.INFERENCE)) {
      check(
          flags.hasLabel() || !flags.values().containsKey(flag),
          "this job fits no model, so it takes no " + flag + "; leave it out");
    }
  }

  private static void requireTrees(DataFlags flags) {
    boolean trees = flags.find(JobFlags.MODEL) instanceof TreeModel;
    check(
        trees || !DataFlags.COUNT.equals(flags.find(JobFlags.TASK)),
        "--task count goes with --model trees; use that, or --task number");
    for (JobFlag<?> flag : List.of(JobFlags.L2, JobFlags.STANDARDIZE)) {
      check(
          !trees || !flags.values().containsKey(flag),
          flag + " does not go with --model trees; leave it out");
    }
  }

  private static void requireNoFit(DataFlags flags) {
    for (JobFlag<?> flag :
        List.of(JobFlags.L2, JobFlags.WEIGHTS, JobFlags.HOLDOUT, JobFlags.INTERACT)) {
      check(
          flags.fitsModel() || !flags.values().containsKey(flag),
          "this job fits no model, so it takes no " + flag + "; leave it out");
    }
    check(
        flags.typed().get(JobFlags.COLUMNS).isEmpty()
            || (flags.get(JobFlags.DESCRIBE).isEmpty() && flags.find(JobFlags.TIME_STEP) == null),
        "--describe and --by name this job's columns; leave out --columns");
  }

  private static void requireStudy(DataFlags flags) {
    ModelType model = flags.find(JobFlags.MODEL);
    boolean inference = flags.get(JobFlags.INFERENCE);
    check(
        model == null
            || model instanceof LikelihoodModel
            || model instanceof TreeModel
            || (!inference && flags.find(JobFlags.WEIGHTS) == null),
        "--inference and --weights need --model "
            + Models.choices(LikelihoodModel.class::isInstance));
    check(
        inference || (!flags.get(JobFlags.ROBUST) && flags.get(JobFlags.REFERENCE).isEmpty()),
        "--robust and --reference go with --inference, which takes no --l2 or --method; add it, or leave them out");
    check(
        !inference || flags.get(JobFlags.L2) == 0,
        "--inference fits with no penalty, so --l2 must be 0; leave it out");
  }

  private static void requireModel(DataFlags flags) {
    RowModel model = flags.rowModel();
    boolean events = model != null && model.label() == LabelKind.EVENT;
    String ofEvents =
        "--model " + (model != null && events ? model : Models.defaultFor(LabelKind.EVENT)).flag();
    boolean curves = model != null && !model.isFitted();
    String ofCurves = "--model " + Models.choices(other -> !other.isFitted());
    boolean stepped = flags.find(JobFlags.TIME_STEP) != null;
    check(
        !curves || stepped,
        ofCurves + " needs --time-step NUMBER; each time is rounded up to a multiple of it");
    check(
        curves || !stepped || (flags.formula() != null && flags.formula().poolsRiskSets()),
        "--time-step goes with "
            + ofCurves
            + ", or with a --formula that has Surv() and no strata(site); leave it out");
    check(
        !flags.get(JobFlags.CHECK_HAZARDS) || (events && !curves),
        "--check-hazards goes with --model "
            + Models.choices(RowModel::couplesRows)
            + "; leave it out");
    check(
        flags.find(JobFlags.BY) == null || curves || !flags.get(JobFlags.DESCRIBE).isEmpty(),
        "--by goes with --describe or " + ofCurves + "; leave it out");
    check(
        events == (flags.find(JobFlags.TIME) != null),
        ofEvents
            + " and --time COLUMN go together; the label says whether the row ended in an event");
    check(
        flags.find(JobFlags.EXPOSURE) == null || (model != null && model.modelsRate()),
        "--exposure needs "
            + (flags.find(JobFlags.MODEL) instanceof TreeModel
                ? "--task count"
                : "--model " + Models.choices(RowModel::modelsRate)));
    AddedColumns.requireModel(flags, events);
  }
}
