package dev.skiff.internal.coordinator.agreement;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile.Labelled;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.data.YesNo;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.stream.Collectors;

/** Settles what is predicted, and by which model. */
final class LabelAgreement {
  private final DataFlags options;
  private final SortedMap<String, Labelled> sites;

  /** The label over all sites. */
  final PooledColumn label;

  private final boolean proportions;

  LabelAgreement(DataFlags options, SortedMap<String, Labelled> sites) {
    this.options = options;
    this.sites = sites;
    label =
        new PooledColumn(
            sites.values().iterator().next().label().name(),
            "it is the label, so write its values the same way in every file, or have a site use --recode",
            sites.values());
    proportions = options.takesProportions(label.name) && holdProportions();
    sites.forEach(
        (name, site) -> {
          if (!Spelling.key(site.label().name()).equals(Spelling.key(label.name))) {
            throw new BadInputException(
                "the last column is %s at site %s, but %s at site %s; name the label with --label"
                    .formatted(
                        Spelling.quote(site.label().name()),
                        name,
                        Spelling.quote(label.name),
                        sites.firstKey()));
          }
          label.add(name, proportions ? asNumbers(name, site) : site.label());
        });
  }

  /**
   * A site with just two values sends them as classes. If all sites together have no more, the job
   * has two classes too, unless it has weights and one of the values is a fraction.
   */
  private boolean holdProportions() {
    double[] values =
        sites.values().stream()
            .flatMap(site -> site.label().levels().stream())
            .mapToDouble(level -> Spelling.number(Spelling.key(level)))
            .distinct()
            .toArray();
    return Arrays.stream(values).allMatch(value -> value >= 0 && value <= 1)
        && (values.length > 2
            || sites.values().stream().anyMatch(site -> site.label().levels().isEmpty())
            || (options.find(JobFlags.WEIGHTS) != null
                && Arrays.stream(values).anyMatch(value -> value != Math.rint(value))));
  }

  private static ColumnSummary asNumbers(String name, Labelled site) {
    BadInputException.check(
        site.revision() >= Labelled.FINDINGS_REVISION,
        name + ": this worker is too old for a label of proportions; upgrade it");
    ColumnSummary own = site.label();
    Moments moments = own.isNumeric() ? own.moments() : Moments.NONE;
    for (int i = 0; i < own.levels().size() && !own.isNumeric(); i++) {
      double value = Spelling.number(Spelling.key(own.levels().get(i)));
      moments = moments.merge(new Moments(site.classRows().get(i), value, 0));
    }
    return ColumnSummary.numeric(own.name(), 0, moments);
  }

  /**
   * The model that was asked for, or else the default for the kind of label that the sites have.
   */
  RowModel model() {
    RowModel asked = options.rowModel();
    return asked != null
        ? (proportions ? asked.forClasses(0) : asked)
        : Models.defaultFor(labelKind());
  }

  private LabelKind labelKind() {
    if (!options.get(JobFlags.POSITIVE).isEmpty()) {
      return LabelKind.TWO_CLASSES;
    }
    if (sites.values().stream().anyMatch(site -> site.label().levels().isEmpty())) {
      return LabelKind.NUMBER;
    }
    if (label.levels().size() <= 2) {
      return LabelKind.TWO_CLASSES;
    }
    boolean libsvm = sites.values().iterator().next().format() == RowFormat.LIBSVM;
    boolean codes = libsvm || (options.takes(JobFlags.TASK) && areConsecutiveCodes());
    return label.moments.count() > 0 && !codes ? LabelKind.NUMBER : LabelKind.CLASSES;
  }

  /** Whether the label's values are all the whole numbers from 0 or 1 up to some last one. */
  private boolean areConsecutiveCodes() {
    DoubleSummaryStatistics values =
        label.levels().stream()
            .mapToDouble(level -> Spelling.number(Spelling.key(level)))
            .summaryStatistics();
    return (values.getMin() == 0 || values.getMin() == 1)
        && values.getMax() - values.getMin() + 1 == values.getCount();
  }

  TargetColumn target(RowModel model) {
    if (!model.label().isBinary() && !options.get(JobFlags.POSITIVE).isEmpty()) {
      throw new BadInputException(
          "--positive does not apply to --model %s; leave it out%s"
              .formatted(
                  model.flag(),
                  options.auxiliary() == null
                      ? ", or use --model " + Models.defaultFor(LabelKind.TWO_CLASSES).flag()
                      : ""));
    }
    if (model.label() == LabelKind.NUMBER) {
      return regression(model);
    }
    List<String> classes = label.levels();
    if (model.label() == LabelKind.EVENT
        && classes.size() == 1
        && isEvent(Spelling.key(classes.get(0)))) {
      return new TargetColumn(label.name, List.of("censored", classes.get(0)), List.of(), 0, 0);
    }
    if (classes.size() < 2) {
      throw refuse(
          "is %s in every training row, so there is nothing to learn; check --label%s"
              .formatted(
                  Spelling.quote(classes),
                  options.dropsLabelledRows()
                      ? ", and the columns for whose blanks rows are dropped" + depleting()
                      : ""));
    }
    if (classes.size() > DataLimits.CLASSES) {
      throw refuse("has more than " + DataLimits.CLASSES + " classes, the limit; check --label");
    }
    if (model.label() == LabelKind.CLASSES) {
      return new TargetColumn(label.name, classes, List.of(), 0, 0);
    }
    TargetColumn target = binary(model, classes);
    double share = model.usesPositiveShare() ? positiveShare(target) : 0;
    return new TargetColumn(label.name, target.classes(), target.positive(), share, 0);
  }

  private String depleting() {
    List<String> columns =
        sites.values().stream().flatMap(s -> s.findings().depleting().stream()).distinct().toList();
    return columns.isEmpty() ? "" : " (" + Spelling.quote(columns) + ")";
  }

  /** Whether a label's only value says that no row is censored. */
  private boolean isEvent(String key) {
    return key.equals("1")
        || YesNo.of(key) == 1
        || ColumnNames.keys(options.get(JobFlags.POSITIVE)).contains(key);
  }

  private TargetColumn regression(RowModel model) {
    if (label.moments.count() == 0) {
      throw refuse(
          "holds classes, and --model %s needs numbers; use %s or %s"
              .formatted(
                  model.flag(),
                  Models.defaultFor(LabelKind.TWO_CLASSES).flag(),
                  Models.defaultFor(LabelKind.CLASSES).flag()));
    }
    Moments moments = label.moments;
    boolean scaled =
        options.find(JobFlags.MODEL) != null && options.get(JobFlags.MODEL).scalesLabel();
    double offset = scaled ? moments.mean() : model.labelOffset(moments);
    double scale = scaled && moments.deviation() > 0 ? moments.deviation() : 1;
    return new TargetColumn(label.name, List.of(), List.of(), 0, offset, scale);
  }

  private TargetColumn binary(RowModel model, List<String> classes) {
    if (options.get(JobFlags.POSITIVE).isEmpty()) {
      if (classes.size() > 2) {
        throw refuse(
            ("has %d classes (%s), and --model %s needs two; name the positive ones with"
                    + " --positive%s")
                .formatted(
                    classes.size(),
                    Spelling.quote(classes),
                    model.flag(),
                    model.label() == LabelKind.EVENT
                        ? ""
                        : ", or use --model " + Models.choicesFor(LabelKind.CLASSES)));
      }
      return new TargetColumn(label.name, classes, List.of(), 0, 0);
    }
    List<String> named =
        ColumnNames.rejoin(options.get(JobFlags.POSITIVE), ColumnNames.keys(classes));
    Set<String> keys = new HashSet<>(ColumnNames.keys(named));
    if (label.mergesYesNo()) {
      Set<Integer> answers = keys.stream().map(YesNo::of).collect(Collectors.toSet());
      classes.stream()
          .map(Spelling::key)
          .filter(key -> answers.contains(YesNo.of(key)))
          .forEach(keys::add);
    }
    List<String> positive = new ArrayList<>();
    List<String> negative = new ArrayList<>();
    classes.forEach(name -> (keys.contains(Spelling.key(name)) ? positive : negative).add(name));
    if (positive.isEmpty() || negative.isEmpty()) {
      throw refuse(
          "has the classes %s, and --positive %s names %s of them; it must name some"
              .formatted(
                  Spelling.quote(classes),
                  Spelling.quote(options.get(JobFlags.POSITIVE)),
                  positive.isEmpty() ? "none" : "all"));
    }
    String yes = String.join("|", positive);
    if (yes.length() > DataLimits.TEXT - 4) {
      yes = "positive";
    }
    String no = negative.size() == 1 ? negative.get(0) : "not " + yes;
    return new TargetColumn(label.name, List.of(no, yes), named, 0, 0);
  }

  private double positiveShare(TargetColumn target) {
    return (double) CohortCounts.positives(target, sites.values())
        / (double) sites.values().stream().mapToLong(Labelled::rows).sum();
  }

  private BadInputException refuse(String why) {
    return new BadInputException(
        "the label " + (label.name.isEmpty() ? "" : Spelling.quote(label.name) + " ") + why);
  }
}
