package dev.skiff.internal.coordinator.agreement;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.SiteProfile.Labelled;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.data.YesNo;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/**
 * Finds the ways in which an agreed plan may answer another question than the analyst meant to ask.
 *
 * @param sites their profiles, or in a secure job their outlines
 */
record PlanWarnings(DataFlags flags, TrainingPlan plan, SortedMap<String, Labelled> sites) {
  /** The names of labels in which 1 usually means that there was no event, such as CDISC's CNSR. */
  private static final Predicate<String> CENSORING_NAME =
      Pattern.compile(
              "(?i)cnsr|censor|zensi|censur|(?:^|[^a-z]|is)cens(?:$|[^a-z])|alive|survived|event.?free")
          .asPredicate();

  /** The warnings, with some that were found elsewhere. */
  List<String> lines(List<String> others) {
    List<String> warnings = new ArrayList<>();
    choiceOfEvent().ifPresent(warnings::add);
    String label = plan.schema().target().name();
    warnings.addAll(others);
    Map<String, List<String>> finders = new LinkedHashMap<>();
    for (var site : sites.entrySet()) {
      for (String text : site.getValue().findings().warnings(label)) {
        finders.computeIfAbsent(text, added -> new ArrayList<>()).add(site.getKey());
      }
    }
    finders.forEach((text, names) -> warnings.add("at " + Text.list(names) + ", " + text));
    unknownWeights().ifPresent(warnings::add);
    return warnings.stream().map(warning -> Text.WARNING + warning).toList();
  }

  /** If the wrong class is the event, every coefficient has the wrong sign. */
  private Optional<String> choiceOfEvent() {
    TargetColumn target = plan.schema().target();
    if (!plan.rowModel().label().isBinary() || !flags.get(JobFlags.POSITIVE).isEmpty()) {
      return Optional.empty();
    }
    String event = target.classes().get(1);
    String other = target.classes().get(0);
    // Where every row has the event, the other class is only a name.
    boolean otherOccurs =
        sites.values().stream()
            .anyMatch(
                site -> ColumnNames.keys(site.label().levels()).contains(Spelling.key(other)));
    String remedy =
        otherOccurs ? "use --positive " + Text.shellWord(other) : "the data has no events";
    if (plan.rowModel().label() == LabelKind.EVENT && CENSORING_NAME.test(target.name())) {
      return Optional.of(
          "%s is taken as the event, but in a column named %s it often means censored; if it does here, %s"
              .formatted(Spelling.quote(event), Spelling.quote(target.name()), remedy));
    }
    boolean conventional =
        !Double.isNaN(Spelling.number(Spelling.key(event)))
            || (YesNo.of(Spelling.key(event)) == 1 && YesNo.of(Spelling.key(other)) == 0);
    return conventional || !otherOccurs
        ? Optional.empty()
        : Optional.of(
            "%s is taken as the event only because it sorts last; if the event is %s, %s"
                .formatted(Spelling.quote(event), Spelling.quote(other), remedy));
  }

  private Optional<String> unknownWeights() {
    StudyDesign design = plan.schema().design();
    List<String> old =
        sites.entrySet().stream()
            .filter(site -> site.getValue().revision() < Labelled.FINDINGS_REVISION)
            .map(Map.Entry::getKey)
            .toList();
    return plan.rowModel().label() == LabelKind.EVENT
            && design.inference()
            && !design.weights().isEmpty()
            && !old.isEmpty()
        ? Optional.of(
            "an older worker (%s) cannot say whether its weights are whole numbers; if they are not, the job needs --robust"
                .formatted(Text.list(old)))
        : Optional.empty();
  }
}
