package dev.skiff.internal.plan;

import static dev.skiff.internal.MalformedException.require;
import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Limits;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.ModelMatrix;
import dev.skiff.internal.data.SiteRole;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.model.NetworkModel;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.model.TreeModel;
import dev.skiff.internal.tree.Forest;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The problem that all sites agreed on. Equal plans give the coordinates of z the same meaning.
 *
 * @param features the columns of the design matrix, or 0 for a model without rows
 * @param outputs the number of weight vectors, or 0 for a model without rows
 * @param rowSchema how a site turns its rows into features; methods never read it
 * @param bilinear what a site needs to generate the bilinear problem, or null for any other
 * @param tensors the parts of z for a neural network, and otherwise none
 */
public record TrainingPlan(
    ModelType model,
    int dimension,
    boolean hasObjective,
    double l2,
    int features,
    int outputs,
    @Nullable FeatureSchema rowSchema,
    @Nullable BilinearProblem bilinear,
    List<Tensor> tensors,
    RowWeighting weighting) {
  /** What stands for the plan of a job whose sites have yet to agree. */
  public static final TrainingPlan NONE = custom(0, false);

  /** A plan that adds no weights. */
  public TrainingPlan(
      ModelType model,
      int dimension,
      boolean hasObjective,
      double l2,
      int features,
      int outputs,
      @Nullable FeatureSchema rowSchema,
      @Nullable BilinearProblem bilinear,
      List<Tensor> tensors) {
    this(
        model,
        dimension,
        hasObjective,
        l2,
        features,
        outputs,
        rowSchema,
        bilinear,
        tensors,
        RowWeighting.NONE);
  }

  /** The plan of a model that is no network. */
  public TrainingPlan(
      ModelType model,
      int dimension,
      boolean hasObjective,
      double l2,
      int features,
      int outputs,
      @Nullable FeatureSchema rowSchema,
      @Nullable BilinearProblem bilinear) {
    this(model, dimension, hasObjective, l2, features, outputs, rowSchema, bilinear, List.of());
  }

  /** The plan for workers that bring their own networks. */
  public static TrainingPlan customNetwork(List<Tensor> tensors) {
    return new TrainingPlan(
        OperatorModel.CUSTOM, Tensor.dimension(tensors), true, 0, 0, 0, null, null, tensors);
  }

  /** The plan for workers that bring their own operators. */
  public static TrainingPlan custom(int dimension, boolean hasObjective) {
    return new TrainingPlan(OperatorModel.CUSTOM, dimension, hasObjective, 0, 0, 0, null, null);
  }

  /** The plan for sites that each hold [M | q]. */
  public static TrainingPlan affine(int dimension) {
    return new TrainingPlan(OperatorModel.AFFINE, dimension, false, 0, 0, 0, null, null);
  }

  public static TrainingPlan ofBilinear(BilinearProblem problem) {
    return new TrainingPlan(
        OperatorModel.BILINEAR, 2 * BilinearProblem.SIZE, false, 0, 0, 0, null, problem);
  }

  /** The plan for a model of rows; a {@link BadInputException} if it is too large. */
  public static TrainingPlan ofRows(RowModel model, double l2, FeatureSchema schema) {
    long dimension = model.dimension(schema.features(), outputs(model, schema));
    if (dimension > Limits.DIMENSION) {
      throw new BadInputException(
          "the model would have %s, and the limit is %d; use fewer columns, levels or classes"
              .formatted(Text.count(dimension, "coefficient"), Limits.DIMENSION));
    }
    return new TrainingPlan(
        model,
        (int) dimension,
        model.hasObjective(),
        l2,
        (int) schema.features(),
        outputs(model, schema),
        schema,
        null);
  }

  /**
   * The plan for rows that a peer or a file describes; a {@link MalformedException} if it is
   * invalid. Only a network has tensors.
   */
  public static TrainingPlan ofUnchecked(
      ModelType model, double l2, FeatureSchema schema, List<Tensor> tensors) {
    if (model instanceof TreeModel trees) {
      return ofUncheckedTrees(trees, schema);
    }
    return model instanceof RowModel rows
        ? ofUncheckedRows(rows, l2, schema)
        : ofUncheckedPerceptron(l2, schema, tensors);
  }

  private static TrainingPlan ofUncheckedRows(RowModel named, double l2, FeatureSchema schema) {
    int classes = schema.target().classes().size();
    RowModel model = named.forClasses(classes);
    require(
        switch (model.label()) {
          case NUMBER -> classes == 0;
          case TWO_CLASSES, EVENT -> classes == 2;
          case CLASSES -> classes >= 2;
        },
        "the number of classes does not fit the model");
    require(
        model.label().isBinary() || schema.target().positive().isEmpty(),
        "only a binary model has positives");
    require(
        schema.design().auxiliary().isEmpty()
            ? model.label() != LabelKind.EVENT
            : model.label() == LabelKind.EVENT || model.modelsRate(),
        "the column of times or exposures does not fit the model");
    require(
        model.dimension(schema.checked().features(), outputs(model, schema)) <= Limits.DIMENSION,
        "the model is past the limit on dimension");
    return ofRows(model, l2, schema);
  }

  /**
   * The plan of boosted trees on a schema's inputs; a {@link BadInputException} if they are too
   * many. Its dimension is that of the base alone, because its z is a {@link Forest#toPoint}, of
   * any length.
   */
  public static TrainingPlan ofTrees(TreeModel model, FeatureSchema schema) {
    int columns = schema.inputs().size();
    BadInputException.check(columns > 0, "trees need at least one column beside the label");
    Forest.requireColumns(columns);
    int outputs = outputs(model.outputModel(schema.target().classes().size()), schema);
    return new TrainingPlan(model, outputs, true, 0, columns, outputs, schema, null);
  }

  private static TrainingPlan ofUncheckedTrees(TreeModel model, FeatureSchema schema) {
    TargetColumn target = schema.target();
    var unused = ofUncheckedRows(model.outputModel(target.classes().size()), 0, schema);
    require(
        schema.matrix() == null
            && !schema.hasInteractions()
            && !schema.design().inference()
            && target.offset() == 0,
        "trees have no terms of a study");
    require(
        !schema.inputs().isEmpty() && schema.inputs().size() <= Forest.MOST_COLUMNS,
        "the trees have no columns, or too many");
    return ofTrees(model, schema);
  }

  /** A perceptron on the features of this plan of a linear model, whose loss it takes. */
  public TrainingPlan withHiddenLayers(List<Integer> hidden) {
    BadInputException.check(features > 0, "a network needs at least one column beside the label");
    List<Tensor> layout = Layer.tensors(features, hidden, outputs);
    return new TrainingPlan(
        NetworkModel.MLP,
        Tensor.dimension(layout),
        true,
        l2,
        features,
        outputs,
        rowSchema,
        null,
        layout);
  }

  private static TrainingPlan ofUncheckedPerceptron(
      double l2, FeatureSchema schema, List<Tensor> tensors) {
    List<Integer> hidden = Layer.hiddenUnits(tensors);
    require(Layer.withinLimits(hidden), "the hidden layers are missing, or past their limits");
    require(
        schema.design().equals(StudyDesign.NONE) && schema.matrix() == null,
        "a network has no terms of a study");
    require(schema.target().scale() > 0, "the label's scale is not above 0");
    TrainingPlan linear =
        ofUncheckedRows(NetworkModel.MLP.outputModel(schema.target().classes().size()), l2, schema);
    require(linear.features == tensors.get(0).rows(), "the first layer does not fit the columns");
    try {
      TrainingPlan plan = linear.withHiddenLayers(hidden);
      require(plan.tensors.equals(tensors), "the layers do not fit each other");
      return plan;
    } catch (BadInputException e) {
      throw new MalformedException("the layers do not fit each other");
    }
  }

  /**
   * A copy with another penalty and other weights; a {@link MalformedException} if those do not fit
   * the label.
   */
  public TrainingPlan with(double otherL2, RowWeighting other) {
    require(
        other.equals(RowWeighting.NONE)
            || (hasRows()
                && List.of(0, schema().target().classes().size())
                    .contains(other.classWeights().size())),
        "a plan's weights do not fit its label");
    return new TrainingPlan(
        model,
        dimension,
        hasObjective,
        otherL2,
        features,
        outputs,
        rowSchema,
        bilinear,
        tensors,
        other);
  }

  public boolean isNetwork() {
    return !tensors.isEmpty();
  }

  public boolean isTrees() {
    return model instanceof TreeModel;
  }

  /** Whether a point has a length that fits. */
  public boolean takes(double[] z) {
    return z.length == dimension || isTrees();
  }

  /** Whether z holds a coefficient for each feature. */
  public boolean isLinear() {
    return model instanceof RowModel;
  }

  /**
   * The forest that z stands for; a {@link MalformedException} if it is none, or not one of this
   * plan.
   */
  public Forest forest(double[] z) {
    return Forest.ofPoint(z).checked(schema(), outputs);
  }

  /** The model that z stands for, in a plan that {@link #hasRows} and is not of trees. */
  public ScoreFunction scoreFunction(double[] z) {
    return isNetwork()
        ? ScoreFunction.ofLayers(Layer.of(tensors), z, schema().target())
        : ScoreFunction.ofLinear(this, z);
  }

  private static int outputs(RowModel model, FeatureSchema schema) {
    return model.label() == LabelKind.CLASSES ? schema.target().classes().size() : 1;
  }

  /** Whether the model is fitted to rows, so that it can be sampled and scored. */
  public boolean hasRows() {
    return rowSchema != null;
  }

  /** Whether the objective is that of least squares, whose Hessian is constant. */
  public boolean quadratic() {
    return model instanceof SmoothModel smooth && smooth.quadratic();
  }

  /** Whether the label is a proportion, which a model of two classes takes in another form. */
  public boolean fitsProportions() {
    return model instanceof RowModel rows && !Models.all().contains(rows);
  }

  /**
   * The model of a plan that {@link #hasRows}, or that whose loss its network or its trees take.
   */
  public RowModel rowModel() {
    return model instanceof RowModel rows
        ? rows
        : model.outputModel(schema().target().classes().size());
  }

  /** The reasons besides a missing value for which a row is dropped, as the end of a sentence. */
  public String droppedZeros() {
    StudyDesign design = schema().design();
    return (design.weights().isEmpty() ? "" : " or a weight of 0")
        + (rowModel().modelsRate() && !design.auxiliary().isEmpty() ? " or no exposure" : "");
  }

  /** The schema of a plan that {@link #hasRows}. */
  public FeatureSchema schema() {
    return requireNonNull(rowSchema);
  }

  /**
   * Whether sites send a histogram of their training rows' scores. A model without an objective is
   * judged by its pooled AUC, which needs that, as a study's report does.
   */
  public boolean poolsTrainingScores() {
    return !hasObjective || schema().design().inference();
  }

  /** What the model of a plan that {@link #hasRows} makes of the sites. */
  public SiteRole siteRole() {
    ModelMatrix matrix = schema().matrix();
    return matrix != null
        ? matrix.site()
        : rowModel().couplesRows() ? SiteRole.STRATUM : SiteRole.NONE;
  }

  /** Whether it is one model of events over all sites. */
  public boolean poolsRiskSets() {
    return rowModel().couplesRows() && siteRole() != SiteRole.STRATUM;
  }

  /**
   * The same plan with the knots that its splines lack, as {@link ModelMatrix#knots} gives them.
   */
  public TrainingPlan withKnots(List<List<Double>> knots) {
    ModelMatrix matrix = rowSchema == null ? null : rowSchema.matrix();
    return matrix == null
        ? this
        : ofRows(rowModel(), l2, schema().with(matrix.withKnots(knots))).with(l2, weighting);
  }
}
