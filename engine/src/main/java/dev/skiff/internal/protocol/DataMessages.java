package dev.skiff.internal.protocol;

import static dev.skiff.internal.protocol.Checks.MOST_ROWS;
import static dev.skiff.internal.protocol.Checks.between;
import static dev.skiff.internal.protocol.Checks.require;
import static dev.skiff.internal.protocol.Checks.text;
import static dev.skiff.internal.protocol.Checks.texts;
import static dev.skiff.internal.protocol.Checks.within;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.ArrayList;
import java.util.List;

/**
 * Translates the messages of data.proto. Each {@code fromProto} throws {@link MalformedException}
 * for a message that breaks the specification.
 */
public final class DataMessages {
  private static final double DEFAULT_L2 = 1e-4;
  private static final double DEFAULT_LEVEL = 100;

  private DataMessages() {}

  public static dev.skiff.v1.DataOptions toProto(DataFlags options) {
    var message =
        dev.skiff.v1.DataOptions.newBuilder()
            .addAllPositive(options.positive())
            .addAllIgnore(options.ignore())
            .addAllCategorical(options.categorical())
            .setHoldout(options.holdout())
            .setSeed(options.seed());
    if (options.model() != null) {
      message.setModel(Checks.toProto(options.model()));
    }
    if (options.l2() != DEFAULT_L2) {
      message.setL2(options.l2());
    }
    if (options.label() != null) {
      message.setLabel(options.label());
    }
    if (options.standardize() != null) {
      message.setStandardize(options.standardize());
    }
    if (options.level() != DEFAULT_LEVEL) {
      message.setLevel(options.level());
    }
    return message.build();
  }

  public static dev.skiff.v1.Profile toProto(SiteProfile profile) {
    return ProfileMessages.toProto(profile);
  }

  public static dev.skiff.v1.Plan toProto(TrainingPlan plan) {
    return PlanMessages.toProto(plan);
  }

  public static dev.skiff.v1.Score toProto(SiteScore score) {
    var message = dev.skiff.v1.Score.newBuilder().setTraining(toProto(score.training()));
    if (score.validation() != null) {
      message.setValidation(toProto(score.validation()));
    }
    return message.build();
  }

  private static dev.skiff.v1.Tally toProto(FitStatistics tally) {
    var message =
        dev.skiff.v1.Tally.newBuilder()
            .setRows(tally.rows())
            .setLoss(tally.loss())
            .setCorrect(tally.correct())
            .setUnknown(tally.unknown());
    if (!Double.isNaN(tally.auc())) {
      message.setAuc(tally.auc());
    }
    int last = 0;
    for (FitStatistics.Bin bin : tally.histogram()) {
      message
          .addBinGaps(bin.index() - last)
          .addNegatives(bin.negatives())
          .addPositives(bin.positives());
      last = bin.index();
    }
    return message.build();
  }

  public static DataFlags fromProto(dev.skiff.v1.DataOptions message) {
    return new DataFlags(
        message.getModelValue() == 0 ? null : Checks.fromProto(message.getModel()),
        message.hasL2() ? between(message.getL2(), 0, Double.MAX_VALUE, "l2") : DEFAULT_L2,
        message.hasLabel() ? text(message.getLabel()) : null,
        texts(message.getPositiveList(), DataLimits.CLASSES, "positive labels"),
        texts(message.getIgnoreList(), DataLimits.COLUMNS, "ignored columns"),
        texts(message.getCategoricalList(), DataLimits.COLUMNS, "categorical columns"),
        message.hasStandardize() ? message.getStandardize() : null,
        between(message.getHoldout(), 0, Math.nextDown(1.0), "the holdout"),
        message.hasLevel()
            ? between(message.getLevel(), Double.MIN_VALUE, Double.MAX_VALUE, "the level")
            : DEFAULT_LEVEL,
        message.getSeed());
  }

  public static SiteProfile fromProto(dev.skiff.v1.Profile message) {
    return ProfileMessages.fromProto(message);
  }

  public static TrainingPlan fromProto(dev.skiff.v1.Plan message) {
    return PlanMessages.fromProto(message);
  }

  public static SiteScore fromProto(dev.skiff.v1.Score message) {
    return new SiteScore(
        fromProto(message.getTraining()),
        message.hasValidation() ? fromProto(message.getValidation()) : null);
  }

  private static FitStatistics fromProto(dev.skiff.v1.Tally message) {
    long rows = within(message.getRows(), 0, MOST_ROWS, "the number of rows scored");
    int bins = message.getBinGapsCount();
    require(
        message.getNegativesCount() == bins && message.getPositivesCount() == bins,
        "the histogram's lists differ in length");
    List<FitStatistics.Bin> histogram = new ArrayList<>();
    int index = 0;
    long counted = 0;
    for (int i = 0; i < bins; i++) {
      index +=
          (int)
              within(
                  message.getBinGaps(i), i == 0 ? 0 : 1, FitStatistics.BINS - 1 - index, "a gap");
      long negatives = within(message.getNegatives(i), 0, rows, "a bin's count");
      long positives = within(message.getPositives(i), 0, rows, "a bin's count");
      histogram.add(new FitStatistics.Bin(index, negatives, positives));
      counted += negatives + positives;
    }
    require(bins == 0 || counted == rows, "the histogram does not add up to the rows scored");
    require(!(message.getLoss() < 0), "the loss is negative");
    return new FitStatistics(
        rows,
        message.getLoss(),
        within(message.getCorrect(), 0, rows, "the number of rows predicted correctly"),
        within(message.getUnknown(), 0, rows, "the number of rows of an unknown class"),
        message.hasAuc() ? between(message.getAuc(), 0, 1, "the AUC") : Double.NaN,
        List.copyOf(histogram));
  }
}
