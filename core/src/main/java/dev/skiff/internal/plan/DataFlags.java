package dev.skiff.internal.plan;

import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.model.ModelType;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The job flags that define the problem. A null leaves the choice to Skiff.
 *
 * @param holdout the share of each site's rows that is kept out of training and scored
 * @param level the difficulty of the bilinear problem
 */
public record DataFlags(
    @Nullable ModelType model,
    double l2,
    @Nullable String label,
    List<String> positive,
    List<String> ignore,
    List<String> categorical,
    @Nullable Boolean standardize,
    double holdout,
    double level,
    long seed) {

  /** The defaults for a model, or for a model chosen from the label. */
  public static DataFlags of(@Nullable ModelType model) {
    return new DataFlags(model, 1e-4, null, List.of(), List.of(), List.of(), null, 0, 1e2, 1);
  }

  /** Whether numeric columns of this format are standardised. */
  public boolean standardizes(RowFormat format) {
    return standardize != null ? standardize : format != RowFormat.LIBSVM;
  }

  public DataFlags withL2(double l2) {
    return new DataFlags(
        model, l2, label, positive, ignore, categorical, standardize, holdout, level, seed);
  }

  public DataFlags withLabel(String label) {
    return new DataFlags(
        model, l2, label, positive, ignore, categorical, standardize, holdout, level, seed);
  }

  public DataFlags withPositive(String... positive) {
    return new DataFlags(
        model,
        l2,
        label,
        List.of(positive),
        ignore,
        categorical,
        standardize,
        holdout,
        level,
        seed);
  }

  public DataFlags withIgnore(String... ignore) {
    return new DataFlags(
        model,
        l2,
        label,
        positive,
        List.of(ignore),
        categorical,
        standardize,
        holdout,
        level,
        seed);
  }

  public DataFlags withCategorical(String... categorical) {
    return new DataFlags(
        model,
        l2,
        label,
        positive,
        ignore,
        List.of(categorical),
        standardize,
        holdout,
        level,
        seed);
  }

  public DataFlags withStandardize(boolean standardize) {
    return new DataFlags(
        model, l2, label, positive, ignore, categorical, standardize, holdout, level, seed);
  }

  public DataFlags withHoldout(double holdout) {
    return new DataFlags(
        model, l2, label, positive, ignore, categorical, standardize, holdout, level, seed);
  }

  public DataFlags withLevel(double level) {
    return new DataFlags(
        model, l2, label, positive, ignore, categorical, standardize, holdout, level, seed);
  }

  public DataFlags withSeed(long seed) {
    return new DataFlags(
        model, l2, label, positive, ignore, categorical, standardize, holdout, level, seed);
  }
}
