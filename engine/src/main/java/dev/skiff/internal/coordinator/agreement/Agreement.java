package dev.skiff.internal.coordinator.agreement;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Limits;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.SiteProfile.Labelled;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.expression.MatrixBuilder;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.model.TreeModel;
import dev.skiff.internal.plan.AddedColumns;
import dev.skiff.internal.plan.BilinearProblem;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.SmallCounts;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.StoredModels;
import dev.skiff.internal.tree.Forest;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Function;

/** Turns the sites' profiles into one plan. */
public final class Agreement {
  private static final String DIFFERENT_HOLDINGS =
      "site %s has %s, but site %s has %s; give every site the same kind of data";

  private Agreement() {}

  /** The plan for these sites; a {@link BadInputException} names any that disagree. */
  public static TrainingPlan reach(DataFlags options, SortedMap<String, SiteProfile> sites) {
    SiteProfile first = sites.values().iterator().next();
    requireSame(sites, Agreement::holding, DIFFERENT_HOLDINGS);
    ModelType model = options.find(JobFlags.MODEL);
    if (model != null && !serves(first, model)) {
      throw new BadInputException(
          "--model %s does not fit site %s, which has %s; change --model or the site's data"
              .formatted(model.flag(), sites.firstKey(), holding(first)));
    }
    if (first instanceof SiteProfile.Custom custom) {
      SortedMap<String, SiteProfile.Custom> own = as(SiteProfile.Custom.class, sites);
      if (custom.tensors().isEmpty()) {
        return TrainingPlan.custom(
            dimension(own, SiteProfile.Custom::dimension), custom.hasObjective());
      }
      requireSame(
          own,
          SiteProfile.Custom::tensors,
          "the networks of sites %3$s and %1$s have different shapes; all sites must have the same");
      return TrainingPlan.customNetwork(custom.tensors());
    }
    if (first instanceof SiteProfile.Affine) {
      return TrainingPlan.affine(
          dimension(as(SiteProfile.Affine.class, sites), SiteProfile.Affine::dimension));
    }
    if (first instanceof SiteProfile.Generated) {
      return TrainingPlan.ofBilinear(
          BilinearProblem.of(
              options.get(JobFlags.SEED), options.get(JobFlags.LEVEL), sites.keySet()));
    }
    return ofRows(options, withRows(options, sites));
  }

  /**
   * The plan of a job, with the checks that need all of its rows.
   *
   * @param measured the profiles that have real figures: the sites' own, or one {@link
   *     PooledProfile} for sites that have sent only outlines
   */
  public static TrainingPlan reach(
      DataFlags options,
      SortedMap<String, SiteProfile> sites,
      SortedMap<String, SiteProfile> measured) {
    if (options.find(JobFlags.EVALUATE) != null) {
      requireSame(sites, Agreement::holding, DIFFERENT_HOLDINGS);
      check(
          sites.get(sites.firstKey()) instanceof Labelled, "--evaluate needs sites that have rows");
      return evaluated(options, as(Labelled.class, sites));
    }
    boolean hasRows = measured.get(measured.firstKey()) instanceof Labelled;
    TrainingPlan plan = reach(options, hasRows ? measured : sites);
    if (plan.hasRows()) {
      StudyAgreement.checkEvents(plan, withRows(options, measured).values());
      StudyAgreement.checkSize(plan, as(Labelled.class, measured), SmallCounts.of(options));
      StudyAgreement.checkFormula(plan, withRows(options, sites).size());
      return WeightAgreement.first(options, plan, withRows(options, measured).values());
    }
    return plan;
  }

  /**
   * The plan of the model that a job evaluates, if the sites have the kinds of data that it reads.
   */
  private static TrainingPlan evaluated(DataFlags options, SortedMap<String, Labelled> sites) {
    TrainingPlan plan = StoredModels.unpack(options).plan();
    boolean libsvm = plan.schema().format() == RowFormat.LIBSVM;
    Set<String> numbers =
        ColumnNames.keys(
            plan.schema().inputs().stream()
                .filter(InputColumn::isNumeric)
                .map(InputColumn::name)
                .toList());
    sites.forEach(
        (name, site) -> {
          check(
              libsvm == (site.format() == RowFormat.LIBSVM),
              "site %s has %s, but the model reads %s; give --evaluate a model of such data"
                  .formatted(name, holding(site), libsvm ? "LIBSVM rows" : "a table"));
          for (ColumnSummary column : site.columns()) {
            check(
                !column.isCategorical() || !numbers.contains(Spelling.key(column.name())),
                "column %s has words at site %s, and the model reads numbers there; have the site replace them with --recode"
                    .formatted(Spelling.quote(column.name()), name));
          }
        });
    return plan;
  }

  /** What was decided, as lines for the user. The doubts are further warnings. */
  public static List<String> explain(
      DataFlags options,
      TrainingPlan plan,
      SortedMap<String, SiteProfile> sites,
      SortedMap<String, SiteProfile> measured,
      List<String> doubts) {
    if (plan.hasRows()) {
      SortedMap<String, Labelled> labelled = as(Labelled.class, sites);
      List<String> warnings =
          new ArrayList<>(new PlanWarnings(options, plan, labelled).lines(doubts));
      warnings.addAll(new SiteComparison(options, sites).warnings());
      return new Explanation(options, plan, labelled, as(Labelled.class, measured)).lines(warnings);
    }
    return List.of(
        "model: %s, dimension %d, on %s"
            .formatted(plan.model().flag(), plan.dimension(), Text.count(sites.size(), "site")));
  }

  /** A site may have no complete row, and then has no say in the plan. */
  static SortedMap<String, Labelled> withRows(
      DataFlags flags, SortedMap<String, SiteProfile> sites) {
    SortedMap<String, Labelled> kept = as(Labelled.class, sites);
    kept.values().removeIf(site -> site.rows() == 0);
    if (kept.isEmpty()) {
      throw noCompleteRows(flags, as(Labelled.class, sites).values());
    }
    return kept;
  }

  private static BadInputException noCompleteRows(DataFlags flags, Collection<Labelled> sites) {
    if (sites.stream().allMatch(site -> site.unlabelled() == 0 && site.findings().excluded() > 0)) {
      return new BadInputException("no site has a row that passes --where; check the expression");
    }
    // An outline has no counts, so it does not show why its site is empty.
    if (flags.find(JobFlags.WHERE) != null
        && sites.stream().allMatch(site -> site.unlabelled() == 0)) {
      return new BadInputException(
          "no site has a row that passes --where and has the values that the job needs; check the expression");
    }
    String start = "no site has a row with a value in every column, as --inference needs";
    List<String> empty =
        sites.stream().flatMap(site -> site.findings().empty().stream()).distinct().toList();
    return new BadInputException(
        empty.isEmpty()
            ? start
                + "; skiff check counts each column's blanks at a site, and --ignore leaves columns out"
            : "%s: %s %s no value in any row with a label; copy the values to those rows, or use %s"
                .formatted(
                    start,
                    Spelling.quote(empty),
                    empty.size() == 1 ? "has" : "have",
                    flags.ignoring(empty)));
  }

  private static TrainingPlan ofRows(DataFlags options, SortedMap<String, Labelled> sites) {
    RowFormat format = sites.values().iterator().next().format();
    ColumnAgreement columns = new ColumnAgreement(options, sites);
    int width = columns.width();
    LabelAgreement label = new LabelAgreement(options, sites);
    boolean standardize = options.standardizes(format);
    boolean zeroBased = sites.values().stream().anyMatch(Labelled::zeroBased);
    List<InputColumn> inputs;
    boolean trees = options.find(JobFlags.MODEL) instanceof TreeModel;
    if (format == RowFormat.LIBSVM) {
      Forest.requireColumns(trees ? width : 0);
      inputs = standardize ? columns.byIndex(zeroBased ? 0 : 1, width) : List.of();
    } else {
      inputs = columns.byName();
    }
    RowModel model = label.model();
    AddedColumns.requireFormat(options, format);
    StudyAgreement study =
        new StudyAgreement(
            options, inputs, sites.containsKey(PooledProfile.NAME) ? null : sites.keySet());
    FeatureSchema schema =
        new FeatureSchema(
            format,
            zeroBased,
            width,
            study.inputs(),
            standardize,
            trees ? label.target(model).withoutOffset() : study.perExposure(label.target(model)),
            study.design(),
            options.expressions());
    if (trees) {
      return TrainingPlan.ofTrees(
          model.modelsRate() ? TreeModel.COUNT_TREES : TreeModel.TREES, schema);
    }
    TrainingPlan linear =
        TrainingPlan.ofRows(
            model, options.get(JobFlags.L2), MatrixBuilder.complete(schema, List.of()));
    return options.takes(JobFlags.HIDDEN)
        ? linear.withHiddenLayers(options.get(JobFlags.HIDDEN))
        : linear;
  }

  private static boolean serves(SiteProfile profile, ModelType model) {
    if (!(model instanceof OperatorModel operator)) {
      return profile instanceof Labelled;
    }
    return switch (operator) {
      case CUSTOM -> profile instanceof SiteProfile.Custom;
      case AFFINE -> profile instanceof SiteProfile.Affine;
      case BILINEAR -> profile instanceof SiteProfile.Generated;
    };
  }

  private static String holding(SiteProfile profile) {
    if (profile instanceof Labelled labelled) {
      return switch (labelled.format()) {
        case LIBSVM -> "LIBSVM rows";
        case TABLE -> "a table with a header";
        case HEADERLESS -> "a table with no header";
      };
    }
    if (profile instanceof SiteProfile.Custom custom) {
      return !custom.tensors().isEmpty()
          ? "a network of its own"
          : "an operator of its own "
              + (custom.hasObjective() ? "with an" : "with no")
              + " objective";
    }
    return profile instanceof SiteProfile.Affine ? "an affine operator" : "no data";
  }

  /**
   * Refuses sites that differ from the first in some property.
   *
   * @param complaint a format for the odd site, its value, the first site and its value
   */
  static <P> void requireSame(
      SortedMap<String, P> sites, Function<P, ?> property, String complaint) {
    Object first = property.apply(sites.values().iterator().next());
    for (var site : sites.entrySet()) {
      Object own = property.apply(site.getValue());
      if (!own.equals(first)) {
        throw new BadInputException(
            complaint.formatted(site.getKey(), own, sites.firstKey(), first));
      }
    }
  }

  private static <P> int dimension(SortedMap<String, P> sites, Function<P, Integer> dimensionOf) {
    requireSame(
        sites,
        dimensionOf,
        "site %s has dimension %d, but site %s has %d; all sites must have the same");
    int first = dimensionOf.apply(sites.values().iterator().next());
    if (first < 1 || first > Limits.DIMENSION) {
      throw new BadInputException(
          "site %s has dimension %d, and the limit is from 1 to %d"
              .formatted(sites.firstKey(), first, Limits.DIMENSION));
    }
    return first;
  }

  static <P> SortedMap<String, P> as(Class<P> kind, SortedMap<String, SiteProfile> sites) {
    SortedMap<String, P> cast = new TreeMap<>();
    sites.forEach((name, profile) -> cast.put(name, kind.cast(profile)));
    return cast;
  }
}
