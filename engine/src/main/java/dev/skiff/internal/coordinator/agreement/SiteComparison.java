package dev.skiff.internal.coordinator.agreement;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.UnusableColumns;
import dev.skiff.internal.data.ColumnDoubts;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.SiteProfile.Labelled;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.YesNo;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.SmallCounts;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;

/**
 * Compares the sites' tables before training, and finds every doubt at once. The sites of a secure
 * job send only names and levels, so there each site compares its own figures.
 */
public final class SiteComparison {
  /** The numbers that usually code a yes or no outcome. */
  private static final Set<String> OUTCOME_CODES = Set.of("-1", "0", "1", "2");

  private final DataFlags flags;
  private final SortedMap<String, SiteProfile> profiles;
  private final SortedMap<String, Labelled> sites = new TreeMap<>();
  private final List<String> refusals = new ArrayList<>();
  private final List<String> warnings = new ArrayList<>();

  public SiteComparison(DataFlags flags, SortedMap<String, SiteProfile> profiles) {
    this.flags = flags;
    this.profiles = profiles;
    Map<String, SortedMap<String, ColumnSummary>> features = new LinkedHashMap<>();
    SortedMap<String, ColumnSummary> labels = new TreeMap<>();
    profiles.forEach(
        (name, profile) -> {
          if (profile instanceof Labelled site) {
            Capabilities.lackedBy(site, flags).ifPresent(why -> refusals.add(name + ": " + why));
            if (site.format() != RowFormat.LIBSVM && site.rows() > 0) {
              sites.put(name, site);
              labels.put(name, site.label());
              for (ColumnSummary column : site.columns()) {
                String key = Spelling.key(column.name());
                features.computeIfAbsent(key, added -> new TreeMap<>()).put(name, column);
              }
            }
          }
        });
    if (sites.size() > 1) {
      compareCodings(labels);
      compare(labels, true);
      features.values().forEach(column -> compare(column, false));
    }
  }

  /** The doubts that do not stop the job. */
  public List<String> warnings() {
    return warnings.stream().map(warning -> "warning: " + warning).toList();
  }

  /** Throws a {@link BadInputException} with all that does stop it. */
  public void check() {
    List<String> all = new ArrayList<>(refusals);
    try {
      var unused = Agreement.reach(flags, profiles);
    } catch (BadInputException e) {
      all.add(e.shareable());
      if (e instanceof UnusableColumns unusable && unusable.columnsToIgnore().size() > 1) {
        all.add(
            "To leave all these columns out, use " + flags.ignoring(unusable.columnsToIgnore()));
      }
    }
    BadInputException.check(all.isEmpty(), String.join(". ", all));
  }

  /**
   * An outcome coded 0/1 here and 1/2 there would pass for a number, or be inverted at one site.
   */
  private void compareCodings(SortedMap<String, ColumnSummary> labels) {
    ColumnSummary first = labels.values().iterator().next();
    boolean declared =
        (flags.find(JobFlags.MODEL) instanceof RowModel model && !model.label().isBinary())
            || flags.find(JobFlags.TASK) != null
            // Sites that hold a network's classes in turn have one or two each.
            || (flags.takes(JobFlags.TASK)
                && labels.values().stream().anyMatch(label -> label.levels().size() == 1))
            || ColumnNames.keys(flags.get(JobFlags.CATEGORICAL))
                .contains(Spelling.key(first.name()));
    boolean coded =
        labels.values().stream()
            .map(ColumnSummary::levels)
            .allMatch(
                codes -> !codes.isEmpty() && codes.size() <= 2 && OUTCOME_CODES.containsAll(codes));
    if (declared || !coded) {
      return;
    }
    Map<List<String>, List<String>> holders = new LinkedHashMap<>();
    labels.forEach(
        (site, label) -> {
          if (label.levels().size() == 2) {
            holders.computeIfAbsent(label.levels(), levels -> new ArrayList<>()).add(site);
          }
        });
    if (holders.size() < 2) {
      return;
    }
    List<String> zeroOne = List.of("0", "1");
    List<String> usual =
        holders.containsKey(zeroOne) ? zeroOne : holders.keySet().iterator().next();
    List<String> codings = new ArrayList<>();
    List<String> remedies = new ArrayList<>();
    holders.forEach(
        (levels, names) -> {
          codings.add(String.join("/", levels) + " at " + Text.list(names));
          if (!levels.equals(usual)) {
            String pairs =
                levels.get(0) + "=" + usual.get(0) + "," + levels.get(1) + "=" + usual.get(1);
            for (String site : names) {
              remedies.add("--recode " + Text.shellWord(site + ":" + first.name() + ":" + pairs));
            }
          }
        });
    refusals.add(
        "the label %s is coded %s; if the greater code means the same everywhere, give the sites %s%s"
            .formatted(
                Spelling.quote(first.name()),
                String.join(", but ", codings),
                String.join(" ", remedies),
                forMoreValues()));
  }

  /** The rest of a remedy, for a label that has more than two values over all the sites. */
  private String forMoreValues() {
    boolean takesClasses = flags.find(JobFlags.MODEL) == null || flags.takes(JobFlags.TASK);
    return !flags.canFitAsNumber()
        ? ""
        : ", and if it has more than two values, give "
            + flags.asNumber()
            + (takesClasses ? " or name it in --categorical" : "");
  }

  private void compare(SortedMap<String, ColumnSummary> column, boolean isLabel) {
    String name = column.values().iterator().next().name();
    List<String> numeric =
        column.keySet().stream()
            .filter(site -> requireNonNull(column.get(site)).isNumeric())
            .toList();
    boolean matchedYesNo =
        sites.values().stream().allMatch(site -> site.revision() >= 1)
            && column.values().stream()
                .allMatch(summary -> YesNo.isAll(summary.levels()) && !summary.levels().isEmpty());
    if (numeric.isEmpty() && !matchedYesNo) {
      warnings.addAll(LevelDoubts.of(name, column));
    }
    // These warnings quote a site's own figures, however few its rows are.
    if (SmallCounts.of(flags).applies()) {
      return;
    }
    if (numeric.size() > 1) {
      compareNumbers(name, column, numeric, isLabel);
    }
    ToDoubleFunction<String> missing =
        site ->
            (double) requireNonNull(column.get(site)).missing()
                / (double) requireNonNull(sites.get(site)).rows();
    String typical = median(List.copyOf(column.keySet()), missing);
    double usual = missing.applyAsDouble(typical);
    for (String site : column.keySet()) {
      warn(name, site, typical, ColumnDoubts.aboutMissing(missing.applyAsDouble(site), usual));
    }
  }

  /**
   * Each site is compared with the one whose mean is the median, which one odd site cannot move.
   */
  private void compareNumbers(
      String name, Map<String, ColumnSummary> column, List<String> numeric, boolean isLabel) {
    Function<String, ColumnSummary> at = site -> requireNonNull(column.get(site));
    String typical = median(numeric, site -> at.apply(site).moments().mean());
    List<String> confirmed =
        numeric.stream().filter(site -> !at.apply(site).notation().ambiguousPoint()).toList();
    String unitSite =
        numeric.stream()
            .filter(site -> !at.apply(site).notation().unit().isEmpty())
            .findFirst()
            .orElse(typical);
    String unit = at.apply(unitSite).notation().unit();
    for (String site : numeric) {
      ColumnSummary own = at.apply(site);
      ColumnDoubts doubts = new ColumnDoubts(own.moments(), at.apply(typical).moments());
      String ownUnit = own.notation().unit();
      if (own.notation().ambiguousPoint()
          && !confirmed.isEmpty()
          && new ColumnDoubts(own.moments(), at.apply(confirmed.get(0)).moments())
              .suggestsGrouping()) {
        refusals.add(
            "column %s is far smaller at site %s than at site %s, so its points seem to group thousands; give that site --decimal %s, or --decimal %s if they do not"
                .formatted(
                    Spelling.quote(name),
                    site,
                    confirmed.get(0),
                    Text.shellWord(site + ":comma"),
                    Text.shellWord(site + ":point")));
      } else if (!ownUnit.equals(unit)) {
        boolean surely =
            !ownUnit.isEmpty()
                || new ColumnDoubts(own.moments(), at.apply(unitSite).moments()).differsInScale();
        (surely ? refusals : warnings)
            .add(
                "column %s is in %s at site %s, but %s at site %s; write it in one unit%s"
                    .formatted(
                        Spelling.quote(name),
                        unit,
                        unitSite,
                        ownUnit.isEmpty() ? "has no unit" : "in " + ownUnit,
                        site,
                        isLabel ? "" : ", or name it in --ignore"));
      } else if (!isLabel || doubts.differsInScale()) {
        warn(name, site, typical, doubts.doubt());
      }
    }
  }

  private static String median(List<String> names, ToDoubleFunction<String> figure) {
    return names.stream()
        .sorted(Comparator.comparingDouble(figure))
        .toList()
        .get((names.size() - 1) / 2);
  }

  private void warn(String column, String site, String typical, @Nullable String doubt) {
    if (doubt != null) {
      warnings.add(
          "compared with site %s, column %s at site %s %s"
              .formatted(typical, Spelling.quote(column), site, doubt));
    }
  }
}
