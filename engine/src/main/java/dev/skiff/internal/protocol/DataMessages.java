package dev.skiff.internal.protocol;

import static dev.skiff.internal.MalformedException.require;
import static dev.skiff.internal.plan.JobFlags.CATEGORICAL;
import static dev.skiff.internal.plan.JobFlags.HOLDOUT;
import static dev.skiff.internal.plan.JobFlags.IGNORE;
import static dev.skiff.internal.plan.JobFlags.L2;
import static dev.skiff.internal.plan.JobFlags.LABEL;
import static dev.skiff.internal.plan.JobFlags.LEVEL;
import static dev.skiff.internal.plan.JobFlags.MODEL;
import static dev.skiff.internal.plan.JobFlags.POSITIVE;
import static dev.skiff.internal.plan.JobFlags.SEED;
import static dev.skiff.internal.plan.JobFlags.STANDARDIZE;
import static dev.skiff.internal.protocol.Checks.MOST_ROWS;
import static dev.skiff.internal.protocol.Checks.between;
import static dev.skiff.internal.protocol.Checks.text;
import static dev.skiff.internal.protocol.Checks.texts;
import static dev.skiff.internal.protocol.Checks.within;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.FlagType;
import dev.skiff.internal.plan.JobFlag;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.v1.DataOptions;
import dev.skiff.v1.NamedFlag;
import dev.skiff.v1.Score;
import dev.skiff.v1.Tally;
import java.util.ArrayList;
import java.util.List;

/**
 * Translates the messages of data.proto. Each {@code fromProto} throws {@link MalformedException}
 * for a message that breaks the specification.
 */
public final class DataMessages {

  private DataMessages() {}

  /** The penalty and the level are left out where they have their defaults. */
  public static DataOptions toProto(DataFlags job) {
    DataFlags flags = job.typed();
    DataOptions.Builder message =
        DataOptions.newBuilder()
            .addAllPositive(flags.get(POSITIVE))
            .addAllIgnore(flags.get(IGNORE))
            .addAllColumns(flags.get(JobFlags.COLUMNS))
            .addAllCategorical(flags.get(CATEGORICAL))
            .setHoldout(flags.get(HOLDOUT))
            .setSeed(flags.get(SEED));
    flags.ifChanged(MODEL, model -> message.setModel(Checks.toProto(model)));
    flags.ifChanged(L2, message::setL2);
    flags.ifChanged(LABEL, message::setLabel);
    flags.ifChanged(STANDARDIZE, message::setStandardize);
    flags.ifChanged(LEVEL, message::setLevel);
    flags.ifChanged(JobFlags.INFERENCE, message::setInference);
    flags.ifChanged(JobFlags.ROBUST, message::setRobust);
    flags.ifChanged(JobFlags.REFERENCE, message::addAllReference);
    flags.ifChanged(JobFlags.WEIGHTS, message::setWeights);
    flags.ifChanged(JobFlags.EXPOSURE, message::setExposure);
    flags.ifChanged(JobFlags.TIME, message::setTime);
    flags.ifChanged(JobFlags.INTERACT, message::addAllInteract);
    flags.ifChanged(JobFlags.SITE_EFFECTS, message::setSiteEffects);
    flags.ifChanged(JobFlags.HIDDEN, message::addAllHidden);
    flags.ifChanged(JobFlags.TASK, message::setTask);
    for (JobFlag<?> flag : flags.changed(JobFlag.FlagAge.LISTED)) {
      message
          .addNamedFlagsBuilder()
          .setName(flag.name())
          .addAllWords(FlagType.words(flags.get(flag)));
    }
    return message.build();
  }

  public static Score toProto(SiteScore score) {
    var message = Score.newBuilder().setTraining(toProto(score.training()));
    if (score.validation() != null) {
      message.setValidation(toProto(score.validation()));
    }
    return message.build();
  }

  private static Tally toProto(FitStatistics tally) {
    var message =
        Tally.newBuilder()
            .setRows(tally.rows())
            .setLoss(tally.loss())
            .setCorrect(tally.correct())
            .setUnknown(tally.unknown())
            .setPairs(tally.concordance().pairs())
            .setConcordant(tally.concordance().concordant());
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

  /** A flag that this build does not know is a {@link BadInputException}. */
  public static DataFlags fromProto(DataOptions message) {
    DataFlags flags = releasedFlags(message);
    for (NamedFlag named : message.getNamedFlagsList()) {
      String name = Uploads.printable(text(named.getName()));
      JobFlag<?> flag =
          JobFlags.listed().stream()
              .filter(known -> known.name().equals(name))
              .findAny()
              .orElseThrow(
                  () ->
                      new BadInputException(
                          "this version of Skiff is too old for --" + name + "; upgrade it"));
      require(named.getWordsCount() > 0, "a flag has no value");
      flags =
          flags.parsing(flag, texts(named.getWordsList(), DataLimits.COLUMNS, "values of a flag"));
    }
    return flags;
  }

  /** The flags of the first two releases have fields of their own. */
  private static DataFlags releasedFlags(DataOptions message) {
    return DataFlags.of(message.getModelValue() == 0 ? null : Checks.fromProto(message.getModel()))
        .with(L2, message.hasL2() ? between(message.getL2(), 0, Double.MAX_VALUE, "l2") : null)
        .with(LABEL, message.hasLabel() ? text(message.getLabel()) : null)
        .with(POSITIVE, texts(message.getPositiveList(), DataLimits.CLASSES, "positive labels"))
        .with(IGNORE, texts(message.getIgnoreList(), DataLimits.COLUMNS, "ignored columns"))
        .with(
            CATEGORICAL,
            texts(message.getCategoricalList(), DataLimits.COLUMNS, "categorical columns"))
        .with(STANDARDIZE, message.hasStandardize() ? message.getStandardize() : null)
        .with(HOLDOUT, between(message.getHoldout(), 0, Math.nextDown(1.0), "the holdout"))
        .with(
            LEVEL,
            message.hasLevel()
                ? between(message.getLevel(), Double.MIN_VALUE, Double.MAX_VALUE, "the level")
                : null)
        .with(
            JobFlags.COLUMNS, texts(message.getColumnsList(), DataLimits.COLUMNS, "chosen columns"))
        .with(JobFlags.INFERENCE, message.getInference())
        .with(JobFlags.ROBUST, message.getRobust())
        .with(
            JobFlags.REFERENCE,
            texts(message.getReferenceList(), DataLimits.COLUMNS, "reference levels"))
        .with(JobFlags.WEIGHTS, message.hasWeights() ? text(message.getWeights()) : null)
        .with(JobFlags.EXPOSURE, message.hasExposure() ? text(message.getExposure()) : null)
        .with(JobFlags.TIME, message.hasTime() ? text(message.getTime()) : null)
        .with(
            JobFlags.INTERACT, texts(message.getInteractList(), DataLimits.COLUMNS, "interactions"))
        .with(JobFlags.SITE_EFFECTS, message.getSiteEffects())
        .with(
            JobFlags.HIDDEN,
            message.getHiddenCount() == 0 ? null : List.copyOf(message.getHiddenList()))
        .with(JobFlags.TASK, message.getTask().isEmpty() ? null : text(message.getTask()))
        .with(SEED, message.getSeed());
  }

  public static SiteScore fromProto(Score message) {
    return new SiteScore(
        fromProto(message.getTraining()),
        message.hasValidation() ? fromProto(message.getValidation()) : null);
  }

  private static FitStatistics fromProto(Tally message) {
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

    return new FitStatistics(
        rows,
        message.getLoss(),
        within(message.getCorrect(), 0, rows, "the number of rows predicted correctly"),
        within(message.getUnknown(), 0, rows, "the number of rows of an unknown class"),
        message.hasAuc() ? between(message.getAuc(), 0, 1, "the AUC") : Double.NaN,
        List.copyOf(histogram),
        new FitStatistics.Concordance(
            between(message.getPairs(), 0, Double.MAX_VALUE, "the number of pairs"),
            between(
                message.getConcordant(), 0, message.getPairs(), "the number of concordant pairs")));
  }
}
