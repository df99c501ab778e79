package dev.skiff.internal.coordinator.agreement;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.LevelMatcher;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.Layer;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Puts an agreement on rows into words. */
final class Explanation {
  /** The log lists at most so many sites, columns or warnings. */
  private static final int MOST_LISTED = 100;

  /**
   * A name that ends in "id" as a word of its own, or that is one for a telephone number or a
   * postcode.
   */
  private static final Predicate<String> IDENTIFIER =
      Pattern.compile(
              "(?i:(?:^|[^a-z])(?:id|mrn|ssn))$|[a-z]I[dD]$"
                  + "|(?i:(?:^|[^a-z])(?:(?:tele|cell|home|work)?phone|tel|telefon|mobile|fax|zip|plz|post(?:al)?[ _.-]?code)[ _.-]{0,2}(?:code|number|num|no|nr|\\d)?\\.?$)")
          .asPredicate();

  private final List<String> lines = new ArrayList<>();
  private final SortedMap<String, SiteProfile.Labelled> sites;

  /** The profiles that have real figures: the sites' own, or the pooled one of a secure job. */
  private final SortedMap<String, SiteProfile.Labelled> measured;

  private Explanation(
      SortedMap<String, SiteProfile.Labelled> sites,
      SortedMap<String, SiteProfile.Labelled> measured) {
    this.sites = sites;
    this.measured = measured;
  }

  static List<String> of(
      DataFlags flags,
      TrainingPlan plan,
      List<String> doubts,
      SortedMap<String, SiteProfile.Labelled> sites,
      SortedMap<String, SiteProfile.Labelled> measured) {
    Explanation explanation = new Explanation(sites, measured);
    explanation.sites(
        plan.schema().design().equals(StudyDesign.NONE)
            ? "having no label"
            : "missing values" + plan.droppedZeros());
    if (flags.hasLabel()) {
      explanation.label(plan, flags.takes(JobFlags.TASK));
      explanation.lines.add(
          "model: %s, %s, %s, l2 = %s"
              .formatted(
                  plan.model().flag(),
                  Text.count(plan.features(), "feature")
                      + (flags.takes(JobFlags.HIDDEN) ? layers(plan) : ""),
                  plan.schema().standardize() ? "standardised" : "not standardised",
                  Spelling.spell(plan.l2())));
    }
    if (plan.schema().format() != RowFormat.LIBSVM) {
      explanation.columns();
    }
    explanation.list(doubts, "warning");
    return explanation.lines.stream().map(Text::oneLine).toList();
  }

  private static String layers(TrainingPlan plan) {
    return ", hidden layers of %s units, %s"
        .formatted(
            Layer.hiddenUnits(plan.tensors()).stream()
                .map(String::valueOf)
                .collect(Collectors.joining(" and ")),
            Text.count(plan.dimension(), "parameter"));
  }

  private void sites(String whyDropped) {
    long rows = measured.values().stream().mapToLong(SiteProfile.Labelled::rows).sum();
    long dropped = measured.values().stream().mapToLong(SiteProfile.Labelled::unlabelled).sum();
    lines.add(
        "data: %s at %s; %s dropped for %s"
            .formatted(
                Text.count(rows, "training row"),
                Text.count(sites.size(), "site"),
                Text.count(dropped, "row"),
                whyDropped));
    List<String> siteWarnings = new ArrayList<>();
    List<String> entries = new ArrayList<>();
    measured.forEach(
        (name, site) -> {
          List<String> facts = new ArrayList<>(List.of(Text.count(site.rows(), "row")));
          if (site.unlabelled() > 0) {
            facts.add(site.unlabelled() + " dropped for " + whyDropped);
          }
          site.notes()
              .forEach(
                  note ->
                      (note.startsWith(Text.WARNING) ? siteWarnings : facts)
                          .add(
                              note.startsWith(Text.WARNING)
                                  ? Text.WARNING
                                      + "at site "
                                      + name
                                      + ", "
                                      + note.substring(Text.WARNING.length())
                                  : note));
          entries.add("  site " + name + ": " + String.join("; ", facts));
        });
    list(measured.size() == sites.size() ? entries : List.of(), "site");
    list(siteWarnings, "warning");
  }

  private void label(TrainingPlan plan, boolean takesTask) {
    TargetColumn target = plan.schema().target();
    String start =
        "label: " + (target.name().isEmpty() ? "" : Spelling.quote(target.name()) + ", ");
    List<String> classes = target.classes();
    if (plan.rowModel().modelsRate()) {
      lines.add(start + "a count");
    } else if (plan.fitsProportions()) {
      lines.add(
          start
              + "a proportion"
              + (plan.schema().design().weights().isEmpty()
                  ? " (if rows stand for several trials, give their number with --weights)"
                  : ""));
    } else if (classes.isEmpty()) {
      lines.add(
          start
              + "a number (if its values are classes, use %s)"
                  .formatted(
                      takesTask
                          ? "--task " + DataFlags.CLASSIFY
                          : "--model %s, or --model %s with --positive"
                              .formatted(
                                  Models.choicesFor(LabelKind.CLASSES),
                                  Models.defaultFor(LabelKind.TWO_CLASSES).flag())));
    } else if (plan.rowModel().label() == LabelKind.EVENT) {
      lines.add(
          start
              + "event "
              + Spelling.quote(classes.get(1))
              + ", censored "
              + Spelling.quote(classes.get(0))
              + "; the model is stratified, so each site has its own baseline hazard");

    } else if (plan.rowModel().label() == LabelKind.TWO_CLASSES) {
      lines.add(
          start
              + "positive "
              + Spelling.quote(classes.get(1))
              + ", negative "
              + Spelling.quote(classes.get(0)));
    } else {
      lines.add(
          start
              + classes.size()
              + " classes: "
              + Spelling.quote(classes)
              + (takesTask && sites.values().stream().allMatch(site -> site.label().isNumeric())
                  ? " (if it is a number, use --task " + DataFlags.REGRESS + ")"
                  : ""));
    }
    if (classes.size() > 2
        && sites.values().stream().allMatch(site -> site.label().levels().size() == 2)) {
      lines.add(
          "warning: each site has two classes, but not the same two; check that they spell them alike");
    }
    Set<String> seen = new HashSet<>();
    sites.values().forEach(s -> s.label().levels().forEach(level -> seen.add(Spelling.key(level))));
    strayStop(seen, "the label").ifPresent(lines::add);
    for (String positive : target.positive()) {
      if (!seen.contains(Spelling.key(positive))) {
        lines.add("warning: --positive names " + Spelling.quote(positive) + ", which no row has");
      }
    }
  }

  private void columns() {
    List<String> entries = new ArrayList<>();
    List<String> warnings = new ArrayList<>();
    for (PooledColumn column : ColumnAgreement.pool(measured).values()) {
      if (column.moments().count() > 0 && IDENTIFIER.test(column.name)) {
        warnings.add(
            "warning: column %s is used as a number; if it is a code or identifies rows, name it in --ignore"
                .formatted(Spelling.quote(column.name)));
      }
      strayStop(
              column.levels().stream().map(Spelling::key).collect(Collectors.toSet()),
              "column " + Spelling.quote(column.name))
          .ifPresent(warnings::add);
      entries.add(
          "  column %s: %s; %d missing"
              .formatted(
                  Spelling.quote(column.name),
                  type(column) + (column.mergesYesNo() ? ", each spelled in several ways" : ""),
                  column.missing()));
    }
    list(entries, "column");
    list(warnings, "warning");
  }

  /** A warning if one of these keys is another with a stop at its end, as "yes." is. */
  private static Optional<String> strayStop(Set<String> keys, String owner) {
    return keys.stream()
        .filter(
            key ->
                !LevelMatcher.withoutStop(key).equals(key)
                    && keys.contains(LevelMatcher.withoutStop(key)))
        .min(Spelling.ORDER)
        .map(
            key ->
                "warning: %s has both %s and %s, which count as different; if they are not, use --recode"
                    .formatted(
                        owner, Spelling.quote(LevelMatcher.withoutStop(key)), Spelling.quote(key)));
  }

  private static String type(PooledColumn column) {
    List<String> levels = column.levels();
    Moments moments = column.moments();
    if (!levels.isEmpty()) {
      return "categorical, "
          + Text.count(levels.size(), "level")
          + " ("
          + Spelling.quote(levels)
          + ")";
    }
    if (moments.count() == 0) {
      return "empty";
    }
    return String.format(
        Locale.ROOT, "numeric, mean %.6g, deviation %.6g", moments.mean(), moments.deviation());
  }

  private void list(List<String> entries, String noun) {
    lines.addAll(entries.subList(0, Math.min(entries.size(), MOST_LISTED)));
    if (entries.size() > MOST_LISTED) {
      lines.add("  and " + Text.count(entries.size() - MOST_LISTED, "more " + noun));
    }
  }
}
