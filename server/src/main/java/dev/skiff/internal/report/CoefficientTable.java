package dev.skiff.internal.report;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.agreement.CohortCounts;
import dev.skiff.internal.coordinator.method.Estimates;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.task.Exhibit;
import dev.skiff.internal.coordinator.task.Solution;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.ModelMatrix;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.model.LikelihoodModel;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import org.apache.commons.statistics.distribution.ContinuousDistribution;
import org.apache.commons.statistics.distribution.NormalDistribution;
import org.apache.commons.statistics.distribution.TDistribution;
import org.jspecify.annotations.Nullable;

/**
 * A study's estimates with their Wald tests and intervals, for the file, the terminal and the
 * report.
 */
public final class CoefficientTable {
  /** A 95% interval leaves this much probability on each side. */
  private static final double TAIL = 0.025;

  /** One term. All numbers are NaN if it is aliased. */
  record Coefficient(
      String term,
      double estimate,
      double error,
      double statistic,
      double p,
      double low,
      double high) {
    /** A term's Wald test, and its interval of so many standard errors on each side. */
    static Coefficient of(Estimates.Estimate term, ContinuousDistribution law, double reach) {
      double value = term.value();
      double error = term.error();
      double statistic = value / error;
      double p =
          Double.isNaN(statistic) ? Double.NaN : 2 * law.survivalProbability(Math.abs(statistic));
      return new Coefficient(
          term.term(), value, error, statistic, p, value - reach * error, value + reach * error);
    }

    /** An intercept compares nothing, so it has no ratio and is left out of the forest plot. */
    boolean compares() {
      return !term.endsWith(Estimates.INTERCEPT) && !Double.isNaN(estimate);
    }
  }

  final List<Coefficient> rows;

  /** What the exponential of a coefficient is called, or an empty string. */
  final String ratio;

  private final Solution solution;
  private final Estimates estimates;

  private final CohortCounts cohort;
  private final boolean noisy;

  private CoefficientTable(Solution solution, Estimates estimates, Outcome outcome) {
    cohort = outcome.cohort();
    noisy = outcome.isPrivate();
    this.solution = solution;
    this.estimates = estimates;
    ratio = ((LikelihoodModel) solution.plan().model()).ratioName();
    ContinuousDistribution law =
        normal() ? NormalDistribution.of(0, 1) : TDistribution.of(estimates.freedom());
    double reach = law.inverseSurvivalProbability(TAIL);
    rows = estimates.terms().stream().map(term -> Coefficient.of(term, law, reach)).toList();
  }

  /** The table of a run, or null if it has no estimates. */
  public static @Nullable CoefficientTable of(Outcome outcome) {
    Solution solution = outcome.solution();
    return solution == null || solution.estimates() == null
        ? null
        : new CoefficientTable(solution, solution.estimates(), outcome);
  }

  private boolean normal() {
    return Double.isInfinite(estimates.freedom());
  }

  /** The text of {@code coefficients.csv}. An aliased term has empty cells. */
  public String toCsv() {
    StringBuilder csv =
        new StringBuilder("term,estimate,std_error,statistic,p_value,ci_low,ci_high\n");
    for (Coefficient row : rows) {
      csv.append(Tables.csvCell(row.term));
      DoubleStream.of(row.estimate, row.error, row.statistic, row.p, row.low, row.high)
          .forEach(value -> csv.append(',').append(History.cell(value)));
      csv.append('\n');
    }
    return csv.toString();
  }

  /** The table as people read it, with its header first. */
  public List<List<String>> cells() {
    List<String> header =
        new ArrayList<>(List.of("term", "estimate", "std. error", normal() ? "z" : "t", "p"));
    header.addAll(ratio.isEmpty() ? List.of("95% interval") : List.of(ratio, "95% interval"));
    List<List<String>> cells = new ArrayList<>(List.of(header));
    for (Coefficient row : rows) {
      List<String> line =
          new ArrayList<>(
              List.of(
                  row.term,
                  Text.number(row.estimate, 5),
                  Text.number(row.error, 5),
                  Text.number(row.statistic, 3),
                  Exhibit.shownP(row.p)));
      if (!ratio.isEmpty()) {
        line.add(row.compares() ? effect(row.estimate) : "-");
      }
      line.add(
          row.compares() || (ratio.isEmpty() && !Double.isNaN(row.estimate)) ? interval(row) : "-");
      cells.add(line);
    }
    return cells;
  }

  /**
   * A coefficient as a ratio, if the model has ratios. One near 1 gets the digits that tell it from
   * 1.
   */
  String effect(double coefficient) {
    if (ratio.isEmpty()) {
      return Text.number(coefficient, 4);
    }
    int digits = (int) Math.max(3, Math.min(10, 2 - Math.floor(Math.log10(Math.abs(coefficient)))));
    return Text.number(Math.exp(coefficient), digits);
  }

  String interval(Coefficient row) {
    return Double.isNaN(row.error) ? "-" : effect(row.low) + " to " + effect(row.high);
  }

  /** The sentences that a reader needs beside the table. */
  public List<String> remarks() {
    FeatureSchema schema = solution.plan().schema();
    List<String> remarks = new ArrayList<>();
    remarks.add(
        "The fit used %s%s. It dropped %s with missing values%s."
            .formatted(
                (noisy ? "about " : "") + Text.count(estimates.rows(), "row"),
                solution.plan().rowModel().couplesRows() && cohort.events() != CohortCounts.HIDDEN
                    ? ", with " + Text.count(cohort.events(), "event")
                    : "",
                cohort.dropped() == CohortCounts.HIDDEN
                    ? "any rows"
                    : Text.count(cohort.dropped(), "row"),
                solution.plan().droppedZeros()));
    ofSites().ifPresent(remarks::add);
    List<String> classes = schema.target().classes();
    if (solution.plan().outputs() > 1) {
      remarks.add("Each class is compared with " + Spelling.quote(classes.get(0)) + ".");
    } else if (classes.size() == 2) {
      String label = schema.target().name().isEmpty() ? "label" : schema.target().name();
      remarks.add(
          "The event is %s = %s."
              .formatted(
                  label.matches(".*[=<>][^)]*") ? "(" + label + ")" : label, classes.get(1)));
    }
    List<String> references =
        schema.inputs().stream()
            .filter(input -> input.reference() != null && isCompared(input))
            .map(input -> input.name() + "=" + input.reference())
            .toList();
    if (!references.isEmpty()) {
      remarks.add("Reference levels: " + String.join(", ", references) + ".");
    }
    if (!aliased().isEmpty()) {
      remarks.add(
          "Aliased, and so not estimated: %s. Each is a combination of the terms before it."
              .formatted(String.join(", ", aliased())));
    }
    remarks.add(
        (estimates.robust() ? "The standard errors are robust (HC0). " : "")
            + (normal()
                ? "Tests and intervals use the normal distribution."
                : "Tests and intervals use Student's t with %s of freedom."
                    .formatted(Text.count((long) estimates.freedom(), "degree"))));
    if (noisy) {
      remarks.add("The standard errors include the noise.");
      return remarks;
    }
    if (!normal() && estimates.figures().getOrDefault("r_squared", 0.0) == 1) {
      remarks.add(
          "The fit is perfect up to rounding, so the standard errors and tests mean nothing.");
    }
    remarks.add(
        estimates.figures().entrySet().stream()
            .filter(figure -> !Double.isNaN(figure.getValue()))
            .map(figure -> spelled(figure.getKey()) + " " + Text.number(figure.getValue(), 7))
            .collect(Collectors.joining(", ", "Fit: ", ".")));
    return remarks;
  }

  private Optional<String> ofSites() {
    TrainingPlan plan = solution.plan();
    return Optional.ofNullable(
        switch (plan.siteRole()) {
          case STRATUM ->
              "The model is stratified by site: each site has its own baseline hazard. Ties follow Efron's method.";
          case OWN_INTERCEPT ->
              "Each site has its own intercept, which stays at the site. The scores and any predictions use their mean.";
          case RANDOM_INTERCEPT ->
              "Each site has a random intercept, fitted by maximum likelihood. The scores and any predictions are for a typical site.";
          case NONE ->
              plan.poolsRiskSets()
                  ? "The sites share a baseline hazard, on the rounded times. Ties follow Efron's method. The scores compare rows within each site."
                  : null;
        });
  }

  private static String spelled(String key) {
    return key.replace('_', ' ')
        .replace("site sd", "deviation of the sites")
        .replace("aic", "AIC")
        .replace("r squared", "R²");
  }

  /** False for a stratum, and for a category whose every level has a coefficient. */
  private boolean isCompared(InputColumn input) {
    ModelMatrix matrix = solution.plan().schema().matrix();
    return matrix == null
        || matrix.terms().stream()
            .flatMap(term -> term.parts().stream())
            .anyMatch(
                part -> !part.withReference() && matrix.inputs().get(part.input()).equals(input));
  }

  private List<String> aliased() {
    return estimates.terms().stream()
        .filter(Estimates.Estimate::aliased)
        .map(Estimates.Estimate::term)
        .toList();
  }

  /** What a study adds to {@code summary.json}. */
  Map<String, @Nullable Object> summary() {
    Map<String, @Nullable Object> json = new LinkedHashMap<>();
    if (!noisy) {
      json.put("rows", estimates.rows());
    }
    json.put("dropped_rows", cohort.dropped() == CohortCounts.HIDDEN ? null : cohort.dropped());
    for (Map.Entry<String, Double> figure : estimates.figures().entrySet()) {
      if (Double.isFinite(figure.getValue())) {
        json.put(figure.getKey(), figure.getValue());
      }
    }
    json.put("aliased", aliased());
    json.put("standard_errors", estimates.robust() ? "HC0" : "model");
    return json;
  }
}
