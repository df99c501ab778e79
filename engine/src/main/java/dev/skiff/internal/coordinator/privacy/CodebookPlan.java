package dev.skiff.internal.coordinator.privacy;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.coordinator.describe.Description;
import dev.skiff.internal.data.Codebook;
import dev.skiff.internal.data.CodebookEntry;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.RowFindings;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.expression.Preparation;
import dev.skiff.internal.plan.AddedColumns;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.privacy.Frame;
import dev.skiff.internal.privacy.PrivateStatistics;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The plan of a private job. The codebook takes the place of the sites' profiles, so the usual
 * agreement gives the same terms as in an exact job.
 */
public final class CodebookPlan {
  /** The noise on a larger matrix would take a site long to draw, and need millions of rows. */
  private static final int MOST_FEATURES = 1000;

  /** Each round of an inference sums a dense matrix over the rows. */
  private static final int MOST_TERMS = 200;

  /**
   * What stands for figures that no site tells. A mean of 1 leaves weights and exposures as they
   * are.
   */
  private static final Moments UNKNOWN = new Moments(1, 1, 1);

  private final DataFlags flags;
  private final Codebook codebook;
  private final DerivedEntries entries;

  /** The codebook's columns and then the derived ones, by key. */
  private final Map<String, String> names = new LinkedHashMap<>();

  private CodebookPlan(DataFlags flags) {
    this.flags = flags;
    codebook = flags.get(JobFlags.CODEBOOK);
    entries = new DerivedEntries(flags);
    Stream.concat(
            codebook.columns().stream(),
            Preparation.of(flags.expressions()).derivations().stream()
                .map(Preparation.Derivation::name))
        .forEach(name -> names.putIfAbsent(Spelling.key(name), name));
  }

  /** The plan for these sites; a {@link BadInputException} if the flags do not fit the codebook. */
  public static TrainingPlan of(DataFlags flags, Collection<String> sites) {
    SiteProfile profile = new CodebookPlan(flags).profile();
    SortedMap<String, SiteProfile> profiles = new TreeMap<>();
    sites.forEach(site -> profiles.put(site, profile));
    TrainingPlan plan = Agreement.reach(flags, profiles);
    requireSize(flags, plan);
    return plan;
  }

  private static void requireSize(DataFlags flags, TrainingPlan plan) {
    boolean inference = flags.get(JobFlags.INFERENCE);
    check(
        !inference || plan.outputs() == 1,
        "under --dp-epsilon, --inference needs a label with one score, and this one has several classes; name one with --positive, or leave out --inference");
    check(
        plan.outputs() == 1 || plan.schema().offsets().length == 0,
        "an offset needs a label with one score, and this one has several classes");
    int most = inference ? MOST_TERMS : MOST_FEATURES;
    check(
        plan.features() <= most && plan.dimension() < PrivateStatistics.MOST_SUMS,
        "this private job takes at most %d features, and has %d; choose fewer columns, or list fewer levels in the codebook"
            .formatted(most, plan.features()));
    check(
        !flags.fitsModel() || Frame.NONE.on(plan).free().length > 0,
        "--formula leaves no coefficient to estimate; add a term");
    if (!flags.fitsModel()) {
      var unused = Description.inputsOf(flags, plan);
    }
  }

  private SiteProfile profile() {
    AddedColumns.requireUnambiguous("the codebook", flags, names.keySet());
    Set<String> excluded = new HashSet<>(keys(flags.get(JobFlags.IGNORE)));
    List<String> roles =
        Stream.of(flags.find(JobFlags.WEIGHTS), flags.auxiliary())
            .filter(Objects::nonNull)
            .toList();
    excluded.addAll(ColumnNames.keys(roles));
    ColumnSummary label = label(excluded);
    excluded.add(Spelling.key(label.name()));
    List<String> chosen =
        ColumnNames.rejoin(
            flags.chosenColumns().orElse(List.copyOf(names.values())), names.keySet());
    chosen.forEach(entries::of);
    Set<String> wanted = ColumnNames.keys(chosen);
    List<ColumnSummary> columns = new ArrayList<>();
    names.forEach(
        (key, name) -> {
          if (wanted.contains(key) && !excluded.contains(key)) {
            columns.add(feature(entries.of(name)));
          }
        });
    roles.stream().map(this::number).filter(role -> !isTime(role)).forEach(columns::add);
    for (ColumnSummary column : columns) {
      check(
          !flags.get(JobFlags.INFERENCE) || column.levels().size() != 1,
          "the codebook gives %s only one level, so it can have no effect; leave it out, or list its other levels"
              .formatted(Spelling.quote(column.name())));
    }
    boolean headerless =
        IntStream.range(0, codebook.columns().size())
            .allMatch(j -> Spelling.key(codebook.columns().get(j)).equals("c" + (j + 1)));
    return new SiteProfile.Labelled(
        headerless ? RowFormat.HEADERLESS : RowFormat.TABLE,
        1,
        0,
        0,
        false,
        headerless ? codebook.columns().size() : 0,
        label,
        Collections.nCopies(label.levels().size(), 1L),
        columns,
        List.of(),
        List.of(),
        0,
        SiteProfile.Labelled.REVISION,
        false,
        RowFindings.NONE);
  }

  private boolean isTime(ColumnSummary column) {
    return column.name().equals(flags.find(JobFlags.TIME));
  }

  private Set<String> keys(List<String> listed) {
    return ColumnNames.keys(listed, names.keySet());
  }

  private ColumnSummary label(Set<String> excluded) {
    if (!flags.hasLabel()) {
      return ColumnSummary.numeric(TargetColumn.NO_LABEL, 0, UNKNOWN);
    }
    String named = flags.find(JobFlags.LABEL);
    String name =
        named != null
            ? named
            : codebook.columns().stream()
                .filter(column -> !excluded.contains(Spelling.key(column)))
                .reduce((earlier, later) -> later)
                .orElseThrow(
                    () -> new BadInputException("--ignore names every column; keep the label"));
    CodebookEntry entry = entries.of(name);
    boolean proportion = flags.formula() != null && flags.formula().trials() != null;
    if (proportion || flags.needsNumber()) {
      return number(entry.column());
    }
    boolean classes =
        !entry.hasRange()
            || isCategorical(name)
            || !flags.get(JobFlags.POSITIVE).isEmpty()
            || entry.categories().size() == 2
            || flags.needsClasses();
    return classes
            && !(entry.categories().isEmpty()
                && flags.takesProportions(name)
                && entry.low() >= 0
                && entry.high() <= 1)
        ? categories(entry)
        : number(entry.column());
  }

  private boolean isCategorical(String name) {
    return keys(flags.categorical()).contains(Spelling.key(name));
  }

  private ColumnSummary feature(CodebookEntry entry) {
    return entry.hasRange() && !isCategorical(entry.column())
        ? number(entry.column())
        : categories(entry);
  }

  private ColumnSummary number(String name) {
    check(
        entries.of(name).hasRange(),
        "this job takes %s as a number, and the codebook gives it only levels; give it low and high"
            .formatted(Spelling.quote(name)));
    return ColumnSummary.numeric(name, 0, UNKNOWN);
  }

  private static ColumnSummary categories(CodebookEntry entry) {
    check(
        !entry.categories().isEmpty(),
        "this job takes the values of %s as levels, and the codebook gives it only a range; list them under levels"
            .formatted(Spelling.quote(entry.column())));
    return new ColumnSummary(entry.column(), 0, Moments.NONE, entry.categories(), 0);
  }

  /** What was decided, as lines for the user. */
  public static List<String> explain(DataFlags flags, TrainingPlan plan, int sites) {
    FeatureSchema schema = plan.schema();
    List<String> lines = new ArrayList<>();
    lines.add(
        "privacy: epsilon %s and delta %s, at each of %s"
            .formatted(
                Text.number(flags.get(JobFlags.DP_EPSILON), 6),
                Text.number(flags.get(JobFlags.DP_DELTA), 6),
                Text.count(sites, "site")));
    if (flags.hasLabel()) {
      List<String> classes = schema.target().classes();
      lines.add(
          "label: "
              + Spelling.quote(schema.target().name())
              + (classes.isEmpty()
                  ? ", a number"
                  : ", with the classes " + Spelling.quote(classes)));
    }
    if (flags.fitsModel()) {
      lines.add("model: " + plan.model().flag() + ", " + Text.count(plan.features(), "feature"));
    }
    lines.add(
        "columns: " + Spelling.quote(schema.inputs().stream().map(InputColumn::name).toList()));
    return lines;
  }
}
