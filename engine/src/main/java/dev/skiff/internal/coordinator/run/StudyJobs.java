package dev.skiff.internal.coordinator.run;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.LikelihoodModel;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.plan.DataFlags;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Says which jobs the flags and the models of a study go with. */
final class StudyJobs {
  /** The methods that evaluate all of a site's rows at once, and take no step from a bound. */
  private static final List<String> WHOLE_SITE_METHODS = List.of("auto", "marina", "diana", "ef21");

  private StudyJobs() {}

  /** Refuses a job whose flags do not go together, with the reason. */
  static void check(JobSpec job) {
    DataFlags flags = job.data();
    ModelType type = flags.find(DataFlags.MODEL);
    RowModel model = type instanceof RowModel rows ? rows : null;
    boolean inference = flags.get(DataFlags.INFERENCE);
    boolean events = model != null && model.label() == LabelKind.EVENT;
    String eventModels = Models.choicesFor(LabelKind.EVENT);
    require(
        !(type instanceof OperatorModel) || flags.added().isEmpty(),
        () -> "--" + flags.added().get(0) + " needs a model of rows; leave it out");
    require(
        type == null
            || type instanceof LikelihoodModel
            || (!inference && flags.find(DataFlags.WEIGHTS) == null),
        () ->
            "--inference and --weights need --model "
                + Models.choices(LikelihoodModel.class::isInstance));
    require(
        inference || (!flags.get(DataFlags.ROBUST) && flags.get(DataFlags.REFERENCE).isEmpty()),
        () ->
            "--robust and --reference go with --inference, which takes no --l2 or --method; add it, or leave them out");
    require(
        !inference || flags.get(DataFlags.L2) == 0,
        () -> "--inference fits with no penalty, so --l2 must be 0; leave it out");
    require(
        !inference || (job.method().equals("auto") && !job.methodFlags().containsKey("compressor")),
        () -> "--inference needs exact sums; leave out --method and --compressor");
    require(
        events == (flags.find(DataFlags.TIME) != null),
        () ->
            "--model "
                + eventModels
                + " and --time COLUMN go together; the label says whether the row ended in an event");
    require(
        flags.find(DataFlags.EXPOSURE) == null || (model != null && model.modelsRate()),
        () -> "--exposure needs --model " + Models.choices(RowModel::modelsRate));
    require(
        !flags.get(DataFlags.SITE_EFFECTS) || !events,
        () ->
            "--model "
                + eventModels
                + " is stratified by site, which leaves nothing for --site-effects; leave it out");
    require(
        !flags.get(DataFlags.SITE_EFFECTS) || !job.secure(),
        () ->
            "--site-effects does not go with --secure, because a site's own intercept shows that site");
    boolean unbounded =
        model != null
            && (model.couplesRows()
                || (model instanceof SmoothModel smooth
                    && Double.isInfinite(smooth.curvatureBound())));
    require(
        !unbounded || WHOLE_SITE_METHODS.contains(job.method()),
        () ->
            "--model "
                + requireNonNull(model).flag()
                + " has no bound on a row's curvature, so it needs --method "
                + Text.alternatives(WHOLE_SITE_METHODS));
    List<String> roles =
        Stream.of(flags.find(DataFlags.LABEL), flags.find(DataFlags.WEIGHTS), flags.auxiliary())
            .filter(Objects::nonNull)
            .toList();
    require(
        ColumnNames.keys(roles).size() == roles.size(),
        () -> "--label, --weights, --exposure and --time must name different columns");
  }

  private static void require(boolean holds, Supplier<String> otherwise) {
    if (!holds) {
      throw new BadInputException(otherwise.get());
    }
  }
}
