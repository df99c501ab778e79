package dev.skiff.internal.coordinator.agreement;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.data.YesNo;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Finds the ways in which an agreed plan may answer another question than the analyst meant to ask,
 * or show more than a secure job should.
 *
 * @param sites their profiles, or in a secure job their outlines
 * @param pooled the totals of a secure job, and otherwise null
 */
record PlanWarnings(
    DataFlags flags,
    TrainingPlan plan,
    SortedMap<String, SiteProfile.Labelled> sites,
    @Nullable SiteProfile pooled) {
  /** The names of labels in which 1 usually means that there was no event, such as CDISC's CNSR. */
  private static final Predicate<String> CENSORING_NAME =
      Pattern.compile(
              "(?i)cnsr|censor|zensi|censur|(?:^|[^a-z]|is)cens(?:$|[^a-z])|alive|survived|event.?free")
          .asPredicate();

  List<String> lines() {
    List<String> warnings = new ArrayList<>();
    choiceOfEvent().ifPresent(warnings::add);
    String label = plan.schema().target().name();
    if (pooled instanceof SiteProfile.Labelled total) {
      total
          .findings()
          .warnings(label)
          .forEach(text -> warnings.add("at one site or more, " + text));
      warnings.addAll(levelsOfOneSite());
    }
    Map<String, List<String>> finders = new LinkedHashMap<>();
    sites.forEach(
        (name, site) ->
            site.findings()
                .warnings(label)
                .forEach(
                    text -> finders.computeIfAbsent(text, added -> new ArrayList<>()).add(name)));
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

  /** A total over the rows of such a level is that site's own figure, whatever the masks do. */
  private List<String> levelsOfOneSite() {
    Map<String, String> names = new LinkedHashMap<>();
    Map<List<String>, Set<String>> holders = new HashMap<>();
    sites.forEach(
        (siteName, site) -> {
          List<ColumnSummary> columns = new ArrayList<>(site.columns());
          if (!plan.schema().target().classes().isEmpty()) {
            columns.add(site.label());
          }
          for (ColumnSummary column : columns) {
            String key = Spelling.key(column.name());
            names.putIfAbsent(key, column.name());
            for (String level : levelKeys(column)) {
              holders.computeIfAbsent(List.of(key, level), added -> new HashSet<>()).add(siteName);
            }
          }
        });
    Map<String, SortedSet<String>> shown = new HashMap<>();
    holders.forEach(
        (level, holding) -> {
          if (holding.size() == 1) {
            shown.computeIfAbsent(level.get(0), added -> new TreeSet<>()).addAll(holding);
          }
        });
    return names.entrySet().stream()
        .filter(column -> shown.containsKey(column.getKey()))
        .map(
            column ->
                "%s has a level that belongs to one site, so the totals show figures of %s alone, even under --secure"
                    .formatted(
                        column.getValue().isEmpty()
                            ? "the label"
                            : "column " + Spelling.quote(column.getValue()),
                        Text.list(requireNonNull(shown.get(column.getKey())))))
        .toList();
  }

  /** Sites may spell yes and no differently, and still mean the same levels. */
  private static List<String> levelKeys(ColumnSummary column) {
    boolean yesNo = YesNo.isAll(column.levels());
    return column.levels().stream()
        .map(Spelling::key)
        .map(key -> yesNo ? (YesNo.of(key) == 1 ? "yes" : "no") : key)
        .toList();
  }

  private Optional<String> unknownWeights() {
    StudyDesign design = plan.schema().design();
    List<String> old =
        sites.entrySet().stream()
            .filter(site -> site.getValue().revision() < SiteProfile.Labelled.FINDINGS_REVISION)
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
