package dev.skiff.internal.site;

import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.LikelihoodModel;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.plan.DataFlags;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * Refuses the options that a coordinator must refuse before it starts a job, since a site cannot
 * know that it did. The coordinator has the messages for users.
 */
final class OptionCheck {
  private OptionCheck() {}

  static void require(DataFlags flags, boolean masked) {
    flags.checkRanges();
    boolean siteEffects = flags.get(DataFlags.SITE_EFFECTS);
    ProtocolRefusal.unless(
        !(masked && siteEffects),
        "the job is secure and has --site-effects, and a site's own intercept shows that site");
    List<String> roles =
        Stream.of(flags.find(DataFlags.LABEL), flags.find(DataFlags.WEIGHTS), flags.auxiliary())
            .filter(Objects::nonNull)
            .toList();
    ProtocolRefusal.unless(
        ColumnNames.keys(roles).size() == roles.size(), "the job gives one column two roles");
    ProtocolRefusal.unless(
        flags.get(DataFlags.INFERENCE)
            ? flags.get(DataFlags.L2) == 0
            : !flags.get(DataFlags.ROBUST) && flags.get(DataFlags.REFERENCE).isEmpty(),
        "the job's --l2, --robust or --reference does not fit its --inference");
    ProtocolRefusal.unless(fitsModel(flags), "the job has a flag that its model does not take");
  }

  private static boolean fitsModel(DataFlags flags) {
    ModelType model = flags.find(DataFlags.MODEL);
    boolean events = model instanceof RowModel rows && rows.label() == LabelKind.EVENT;
    boolean rate = model instanceof RowModel rows && rows.modelsRate();
    boolean needsLikelihood =
        flags.get(DataFlags.INFERENCE) || flags.find(DataFlags.WEIGHTS) != null;
    boolean addsTerms =
        flags.get(DataFlags.SITE_EFFECTS) || !flags.get(DataFlags.INTERACT).isEmpty();
    return events == (flags.find(DataFlags.TIME) != null)
        && (rate || flags.find(DataFlags.EXPOSURE) == null)
        && !(events && flags.get(DataFlags.SITE_EFFECTS))
        && (!needsLikelihood || model == null || model instanceof LikelihoodModel)
        && (!addsTerms || model == null || model instanceof RowModel);
  }
}
