package dev.skiff.internal.coordinator.agreement;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.LevelMatcher;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile.Labelled;
import dev.skiff.internal.data.SiteRole;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.Layer;
import dev.skiff.internal.plan.SmallCounts;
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
  private final DataFlags flags;
  private final TrainingPlan plan;
  private final SortedMap<String, Labelled> sites;

  /** The profiles that have real figures: the sites' own, or the pooled one of a secure job. */
  private final SortedMap<String, Labelled> measured;

  Explanation(
      DataFlags flags,
      TrainingPlan plan,
      SortedMap<String, Labelled> sites,
      SortedMap<String, Labelled> measured) {
    this.flags = flags;
    this.plan = plan;
    this.sites = sites;
    this.measured = measured;
  }

  /** The lines of the explanation, which end with these warnings. Call it once. */
  List<String> lines(List<String> warnings) {
    if (flags.find(JobFlags.WHERE) != null && showsCounts()) {
      long excluded =
          measured.values().stream().mapToLong(site -> site.findings().excluded()).sum();
      lines.add("cohort: --where leaves out " + Text.count(excluded, "row"));
    }
    sites();
    if (flags.hasLabel()) {
      label();
    }
    if (flags.fitsModel() && !flags.trains()) {
      lines.add("model: " + plan.model().flag() + ", as it was trained before");
    } else if (plan.isTrees()) {
      lines.add("model: " + plan.model().flag() + ", " + Text.count(plan.features(), "column"));
    } else if (flags.fitsModel()) {
      lines.add(
          "model: %s, %s%s, %s, l2 = %s"
              .formatted(
                  plan.model().flag(),
                  Text.count(plan.features(), "feature"),
                  flags.takes(JobFlags.HIDDEN) ? layers() : "",
                  plan.schema().standardize() ? "standardised" : "not standardised",
                  flags.get(JobFlags.CHOOSE_L2) ? DataFlags.AUTO : Spelling.spell(plan.l2())));
    }
    if (plan.schema().format() != RowFormat.LIBSVM) {
      columns();
    }
    list(warnings, "warning");
    return lines.stream().map(Text::oneLine).toList();
  }

  /** Any count here could be small, or give one away. */
  private boolean showsCounts() {
    return !SmallCounts.of(flags).applies();
  }

  private String layers() {
    List<String> units = Layer.hiddenUnits(plan.tensors()).stream().map(String::valueOf).toList();
    return ", hidden layers of %s units, %s"
        .formatted(String.join(" and ", units), Text.count(plan.dimension(), "parameter"));
  }

  private void sites() {
    boolean study = !plan.schema().design().equals(StudyDesign.NONE);
    String whyDropped = study ? "missing values" + plan.droppedZeros() : "having no label";
    long rows = measured.values().stream().mapToLong(Labelled::rows).sum();
    long dropped = measured.values().stream().mapToLong(Labelled::unlabelled).sum();
    lines.add(
        !showsCounts()
            ? "data: at " + Text.count(sites.size(), "site")
            : "data: %s at %s%s"
                .formatted(
                    Text.count(rows, "training row"),
                    Text.count(sites.size(), "site"),
                    flags.hasLabel()
                        ? "; " + Text.count(dropped, "row") + " dropped for " + whyDropped
                        : ""));
    List<String> siteWarnings = new ArrayList<>();
    List<String> entries = new ArrayList<>();
    measured.forEach(
        (name, site) -> {
          List<String> facts = new ArrayList<>(List.of(Text.count(site.rows(), "row")));
          if (site.unlabelled() > 0) {
            facts.add(site.unlabelled() + " dropped for " + whyDropped);
          }
          for (String note : site.notes()) {
            if (note.startsWith(Text.WARNING)) {
              String text = note.substring(Text.WARNING.length());
              siteWarnings.add(Text.WARNING + "at site " + name + ", " + text);
            } else {
              facts.add(note);
            }
          }
          entries.add("  site " + name + ": " + String.join("; ", facts));
        });
    list(measured.size() == sites.size() && showsCounts() ? entries : List.of(), "site");
    list(siteWarnings, "warning");
  }

  private void label() {
    TargetColumn target = plan.schema().target();
    String name = target.name().isEmpty() ? "" : Spelling.quote(target.name()) + ", ";
    lines.add("label: " + name + meaning(target.classes()));
    if (target.classes().size() > 2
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

  /** What the label is taken for, and how to say otherwise. */
  private String meaning(List<String> classes) {
    boolean takesTask = flags.takes(JobFlags.TASK);
    if (plan.rowModel().modelsRate()) {
      return "a count";
    }
    if (plan.fitsProportions()) {
      return plan.schema().design().weights().isEmpty()
          ? "a proportion (if rows stand for several trials, give their number with --weights)"
          : "a proportion";
    }
    if (classes.isEmpty()) {
      String models =
          "--model %s, or --model %s with --positive"
              .formatted(
                  Models.choicesFor(LabelKind.CLASSES),
                  Models.defaultFor(LabelKind.TWO_CLASSES).flag());
      return "a number (if its values are classes, use %s)"
          .formatted(takesTask ? "--task " + DataFlags.CLASSIFY : models);
    }
    if (plan.rowModel().label().isBinary()) {
      String form =
          plan.rowModel().label() == LabelKind.EVENT
              ? ("event %s, censored %s"
                  + (plan.siteRole() == SiteRole.STRATUM && flags.fitsModel()
                      ? "; the model is stratified, so each site has its own baseline hazard"
                      : ""))
              : "positive %s, negative %s";
      return form.formatted(Spelling.quote(classes.get(1)), Spelling.quote(classes.get(0)));
    }
    boolean numeric = sites.values().stream().allMatch(site -> site.label().isNumeric());
    String hint =
        takesTask && numeric ? " (if it is a number, use --task " + DataFlags.REGRESS + ")" : "";
    return classes.size() + " classes: " + Spelling.quote(classes) + hint;
  }

  private void columns() {
    List<String> entries = new ArrayList<>();
    List<String> warnings = new ArrayList<>();
    for (PooledColumn column : ColumnAgreement.pool(measured).values()) {
      if (column.moments.count() > 0 && IDENTIFIER.test(column.name)) {
        warnings.add(
            "warning: column %s is used as a number; if it is a code or identifies rows, name it in --ignore"
                .formatted(Spelling.quote(column.name)));
      }
      String owner = "column " + Spelling.quote(column.name);
      strayStop(ColumnNames.keys(column.levels()), owner).ifPresent(warnings::add);
      String spellings = column.mergesYesNo() ? ", each spelled in several ways" : "";
      entries.add(
          "  %s: %s%s%s"
              .formatted(
                  owner,
                  type(column),
                  spellings,
                  showsCounts() ? "; " + column.missing + " missing" : ""));
    }
    list(entries, "column");
    list(warnings, "warning");
  }

  /** A warning if one of these keys is another with a stop at its end, as "yes." is. */
  private static Optional<String> strayStop(Set<String> keys, String owner) {
    return keys.stream()
        .filter(key -> !LevelMatcher.withoutStop(key).equals(key))
        .filter(key -> keys.contains(LevelMatcher.withoutStop(key)))
        .min(Spelling.ORDER)
        .map(
            key ->
                "warning: %s has both %s and %s, which count as different; if they are not, use --recode"
                    .formatted(
                        owner, Spelling.quote(LevelMatcher.withoutStop(key)), Spelling.quote(key)));
  }

  private String type(PooledColumn column) {
    List<String> levels = column.levels();
    Moments moments = column.moments;
    if (!levels.isEmpty()) {
      return "categorical, %s (%s)"
          .formatted(Text.count(levels.size(), "level"), Spelling.quote(levels));
    }
    if (moments.count() == 0) {
      return "empty";
    }
    return !showsCounts()
        ? "numeric"
        : String.format(
            Locale.ROOT, "numeric, mean %.6g, deviation %.6g", moments.mean(), moments.deviation());
  }

  private void list(List<String> entries, String noun) {
    lines.addAll(entries.subList(0, Math.min(entries.size(), MOST_LISTED)));
    if (entries.size() > MOST_LISTED) {
      lines.add("  and " + Text.count(entries.size() - MOST_LISTED, "more " + noun));
    }
  }
}
