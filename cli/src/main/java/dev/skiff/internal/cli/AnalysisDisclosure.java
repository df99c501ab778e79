package dev.skiff.internal.cli;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.expression.Formula;
import dev.skiff.internal.expression.Preparation;
import dev.skiff.internal.gate.AnalysisNeeds;
import dev.skiff.internal.model.TreeModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.FlagType;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.ValidationFlags;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Says in plain words what one analysis of a study would send from a site, and who would see it.
 */
record AnalysisDisclosure(JobSpec job, SiteProfile.Labelled site) {
  /** The flags that say nothing to an officer, or that other lines explain. */
  private static final Set<String> UNSAID =
      Set.of(
          "method",
          "tolerance",
          "seed",
          "workers",
          "min-workers",
          "max-rounds",
          "sites",
          "secure",
          "holdout",
          "l2");

  List<String> lines() {
    DataFlags flags = job.data();
    List<String> lines = new ArrayList<>(List.of(purpose()));
    job.flags()
        .forEach(
            (name, value) -> {
              if (!UNSAID.contains(name)
                  || (name.equals("l2") && flags.get(JobFlags.CHOOSE_L2))
                  || (name.equals("holdout") && flags.get(JobFlags.HOLDOUT) > 0)) {
                lines.add(
                    "  "
                        + name
                        + ": "
                        + String.join(
                            name.equals(JobFlags.DERIVE.name()) ? "; " : ", ",
                            FlagType.words(value)));
              }
            });
    lines.add("It reads the columns " + all(columnsRead()) + ".");
    List<String> levels =
        Stream.concat(
                Stream.of(site.label()).filter(label -> flags.hasLabel()), site.columns().stream())
            .filter(column -> !column.levels().isEmpty())
            .map(column -> "  " + Spelling.quote(column.name()) + ": " + all(column.levels()))
            .toList();
    lines.add(
        "The coordinator sees those names"
            + (levels.isEmpty() ? "." : ", and that this site has these values:"));
    lines.addAll(levels);
    lines.add(job.visibility().figuresHeading);
    sums().forEach(sum -> lines.add("  " + sum));
    return lines;
  }

  private static String all(Collection<String> names) {
    return names.stream().map(Spelling::quote).collect(Collectors.joining(", "));
  }

  /** The file's own columns, whether the job uses them as they are or in expressions. */
  private List<String> columnsRead() {
    Preparation preparation = Preparation.of(job.data().expressions());
    Stream<String> used =
        Stream.of(
                Stream.of(site.label().name()).filter(label -> job.data().hasLabel()),
                Stream.ofNullable(job.data().auxiliary()),
                site.columns().stream().map(ColumnSummary::name))
            .flatMap(names -> names);
    Set<String> seen = new HashSet<>();
    return Stream.concat(
            used.filter(name -> !preparation.derivedKeys().contains(Spelling.key(name))),
            preparation.sources().stream())
        .filter(name -> seen.add(Spelling.key(name)))
        .toList();
  }

  private String purpose() {
    DataFlags flags = job.data();
    String label = Spelling.quote(site.label().name());
    if (!flags.fitsModel()) {
      return flags.hasLabel()
          ? "The analyst gets survival curves of " + label + "."
          : "The analyst gets a table of counts, means and quartiles.";
    }
    return flags.get(JobFlags.INFERENCE)
        ? "The analyst gets the coefficients of a model of " + label + ", with their errors."
        : "The analyst gets a model that predicts " + label + ", with its scores.";
  }

  private List<String> sums() {
    DataFlags flags = job.data();
    Formula formula = flags.formula();
    List<String> sums =
        new ArrayList<>(
            List.of(
                "the numbers of rows used, left out and blank, and each numeric column's mean and deviation"));
    if (!flags.hasLabel()) {
      sums.add(
          "in each group, the rows of each level, and each number's mean, deviation and the values next to its quartiles");
    }
    if (flags.find(JobFlags.TIME_STEP) != null) {
      sums.add(
          "the events and the censored rows at each step of "
              + Spelling.spell(flags.get(JobFlags.TIME_STEP))
              + " in time");
    }
    if (!flags.fitsModel()) {
      return sums;
    }
    if (formula != null && formula.lacksKnots()) {
      sums.add("the values next to the knots of each spline");
    }
    if (formula != null && formula.poolsRiskSets()) {
      sums.add(
          "for each such step, the sums of those rows' columns; a step with one event shows that row's values");
    }
    sums.add("the rows of each class, level and combination of levels in the model");
    if (flags.find(JobFlags.MODEL) instanceof TreeModel) {
      sums.add(
          "the rows in ranges of each number, and sums over the nodes of trees, by which a coordinator with modified code can set single rows apart");
    }
    if (ValidationFlags.folds(flags) > 0) {
      sums.add(
          "all of this again for each fit that leaves one fold of the rows out, of which there are up to "
              + (ValidationFlags.mostFits(flags) - 1));
    }
    sums.add(
        flags.get(JobFlags.INFERENCE)
            ? "weighted sums of the columns and of their products, at up to "
                + AnalysisNeeds.MOST_POINTS
                + " trial models of each kind"
            : "weighted sums over the rows, in about "
                + Text.count(AnalysisNeeds.rounds(flags, job.maxRounds()), "round")
                + " at most");
    if (flags.takes(JobFlags.HIDDEN)) {
      sums.add(
          "a network's updates from batches of rows, from which a coordinator with modified code can work single rows out");
    }
    sums.add("how well the final model fits, with a histogram of its scores");
    return sums;
  }
}
