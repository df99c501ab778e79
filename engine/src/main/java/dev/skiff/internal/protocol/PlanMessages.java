package dev.skiff.internal.protocol;

import static dev.skiff.internal.MalformedException.require;
import static dev.skiff.internal.protocol.Checks.between;
import static dev.skiff.internal.protocol.Checks.datum;
import static dev.skiff.internal.protocol.Checks.text;
import static dev.skiff.internal.protocol.Checks.texts;
import static dev.skiff.internal.protocol.Checks.within;

import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.RowExpressions;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.expression.MatrixBuilder;
import dev.skiff.internal.expression.Preparation;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.model.TreeModel;
import dev.skiff.internal.plan.BilinearProblem;
import dev.skiff.internal.plan.RowWeighting;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.v1.Input;
import dev.skiff.v1.Plan;
import dev.skiff.v1.Schema;
import dev.skiff.v1.Target;
import dev.skiff.v1.Terms;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** Translates the plan, and checks one that comes from a peer. */
public final class PlanMessages {
  private PlanMessages() {}

  public static Plan toProto(TrainingPlan plan) {
    var message =
        Plan.newBuilder()
            .setModel(Checks.toProto(plan.model()))
            .setDimension(plan.dimension())
            .setHasObjective(plan.hasObjective())
            .setL2(plan.l2())
            .addAllClassWeights(plan.weighting().classWeights())
            .setFolds(plan.weighting().folds())
            .setFold(plan.weighting().fold())
            .setCounts(plan.model() == TreeModel.COUNT_TREES)
            .addAllTensors(ShapeMessages.toProto(plan.tensors()));
    BilinearProblem bilinear = plan.bilinear();
    if (bilinear != null) {
      message.getBilinearBuilder().setSeed(bilinear.seed()).setScale(bilinear.scale());
    } else if (plan.hasRows()) {
      FeatureSchema schema = plan.schema();
      var out =
          message
              .getSchemaBuilder()
              .setFormat(Checks.toProto(schema.format()))
              .setZeroBased(schema.zeroBased())
              .setWidth(schema.width())
              .setStandardize(schema.standardize())
              .addAllDerived(schema.expressions().derived());
      Optional.ofNullable(schema.expressions().where()).ifPresent(out::setWhere);
      Optional.ofNullable(schema.expressions().formula()).ifPresent(out::setFormula);
      schema
          .splines()
          .values()
          .forEach(spline -> out.addKnotsBuilder().addAllValues(spline.knots()));
      for (InputColumn input : schema.inputs()) {
        var added =
            out.addInputsBuilder()
                .setName(input.name())
                .setMean(input.mean())
                .setDeviation(input.deviation())
                .addAllLevels(input.levels());
        if (input.reference() != null) {
          added.setReference(input.reference());
        }
      }
      StudyDesign design = schema.design();
      if (!design.equals(StudyDesign.NONE)) {
        var terms =
            out.getTermsBuilder()
                .setInference(design.inference())
                .setWeights(design.weights())
                .setMeanWeight(design.meanWeight())
                .setAuxiliary(design.auxiliary())
                .setSiteEffects(design.added().contains(StudyDesign.SITE));
        design
            .interactions()
            .forEach(pair -> terms.addInteractions(pair.first()).addInteractions(pair.second()));
      }
      TargetColumn target = schema.target();
      out.getTargetBuilder()
          .setName(target.name())
          .addAllClasses(target.classes())
          .addAllPositive(target.positive())
          .setPositiveShare(target.positiveShare())
          .setOffset(target.offset())
          .setScale(target.scale() == 1 ? 0 : target.scale());
    }
    return message.build();
  }

  public static TrainingPlan fromProto(Plan message) {
    ModelType named = Checks.fromProto(message.getModel());
    ModelType model =
        named == TreeModel.TREES && message.getCounts() ? TreeModel.COUNT_TREES : named;
    int dimension = ProfileMessages.dimension(message.getDimension());
    double l2 = between(message.getL2(), 0, Double.MAX_VALUE, "l2");
    List<Tensor> tensors = ShapeMessages.fromProto(message.getTensorsList(), dimension);
    TrainingPlan plan =
        !(model instanceof OperatorModel operator)
            ? TrainingPlan.ofUnchecked(
                model,
                l2,
                MatrixBuilder.complete(
                    schema(message.getSchema(), model), knots(message.getSchema())),
                tensors)
            : switch (operator) {
              case CUSTOM ->
                  tensors.isEmpty()
                      ? TrainingPlan.custom(dimension, message.getHasObjective())
                      : TrainingPlan.customNetwork(tensors);
              case AFFINE -> TrainingPlan.affine(dimension);
              case BILINEAR ->
                  TrainingPlan.ofBilinear(
                      new BilinearProblem(
                          message.getBilinear().getSeed(),
                          between(
                              message.getBilinear().getScale(), 0, Double.MAX_VALUE, "the scale")));
            };
    require(
        plan.dimension() == dimension && plan.hasObjective() == message.getHasObjective(),
        "the plan's dimension or objective does not fit its model");
    return plan.with(
        plan.l2(),
        new RowWeighting(
            List.copyOf(message.getClassWeightsList()), message.getFolds(), message.getFold()));
  }

  private static List<List<Double>> knots(Schema schema) {
    return schema.getKnotsList().stream()
        .map(spline -> spline.getValuesList().stream().map(knot -> datum(knot, "a knot")).toList())
        .toList();
  }

  private static FeatureSchema schema(Schema schema, ModelType model) {
    within(schema.getInputsCount(), 0, DataLimits.COLUMNS + 1, "the number of columns");
    Target target = schema.getTarget();
    return new FeatureSchema(
        Checks.fromProto(schema.getFormat()),
        schema.getZeroBased(),
        schema.getWidth(),
        schema.getInputsList().stream().map(PlanMessages::input).toList(),
        schema.getStandardize(),
        new TargetColumn(
            text(target.getName()),
            texts(target.getClassesList(), DataLimits.CLASSES, "classes"),
            texts(target.getPositiveList(), DataLimits.CLASSES, "positive labels"),
            between(target.getPositiveShare(), 0, 1, "the share of positive rows"),
            datum(target.getOffset(), "the label's offset"),
            target.getScale() == 0 ? 1 : datum(target.getScale(), "the label's scale")),
        schema.hasTerms() ? design(schema.getTerms()) : StudyDesign.NONE,
        new RowExpressions(
            schema.hasWhere() ? text(schema.getWhere()) : null,
            texts(schema.getDerivedList(), Preparation.MOST_DERIVED, "derived columns"),
            schema.hasFormula() ? text(schema.getFormula()) : null,
            model.modelsRate()));
  }

  private static StudyDesign design(Terms terms) {
    within(terms.getInteractionsCount(), 0, DataLimits.COLUMNS, "the number of interactions");
    return new StudyDesign(
        terms.getInference(),
        text(terms.getWeights()),
        datum(terms.getMeanWeight(), "the mean weight"),
        text(terms.getAuxiliary()),
        IntStream.range(0, terms.getInteractionsCount() / 2)
            .mapToObj(
                i ->
                    new StudyDesign.Interaction(
                        terms.getInteractions(2 * i), terms.getInteractions(2 * i + 1)))
            .toList(),
        terms.getSiteEffects() ? List.of(StudyDesign.SITE) : List.of());
  }

  private static InputColumn input(Input input) {
    return new InputColumn(
        text(input.getName()),
        datum(input.getMean(), "a column's mean"),
        datum(input.getDeviation(), "a column's deviation"),
        texts(input.getLevelsList(), DataLimits.LEVELS + 1, "levels"),
        input.hasReference() ? text(input.getReference()) : null);
  }
}
