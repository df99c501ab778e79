package dev.skiff.internal.plan;

import static dev.skiff.internal.plan.FlagPurpose.COMMON;
import static dev.skiff.internal.plan.FlagPurpose.DATA;
import static dev.skiff.internal.plan.FlagPurpose.METHODS;
import static dev.skiff.internal.plan.FlagPurpose.MODELS;
import static dev.skiff.internal.plan.FlagPurpose.PRIVACY;
import static dev.skiff.internal.plan.FlagPurpose.RUNNING;
import static dev.skiff.internal.plan.FlagPurpose.STUDIES;
import static dev.skiff.internal.plan.FlagScope.LINEAR_MODELS;
import static dev.skiff.internal.plan.FlagScope.NETWORKS;
import static dev.skiff.internal.plan.FlagScope.ROWS;
import static dev.skiff.internal.plan.JobFlag.FlagAge.FIRST_RELEASE;
import static dev.skiff.internal.plan.JobFlag.FlagAge.SECOND_RELEASE;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.Codebook;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.plan.JobFlag.FlagReader;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * The table of job flags. The command line, the environment, a file of settings, the wire and a
 * worker's capabilities all follow from it.
 */
public final class JobFlags {
  /** A fit ends long before this, unless something is wrong. */
  public static final long DEFAULT_MAX_ROUNDS = 1_000_000;

  /** Below this, the noise would swamp the answers of even millions of rows. */
  public static final double LEAST_EPSILON = 0.01;

  private static final List<JobFlag<?>> ALL = new ArrayList<>();

  // The model and the data.

  public static final JobFlag<ModelType> MODEL =
      flag(
              COMMON,
              "model",
              FlagType.one(String.class, ModelType::named),
              "NAME",
              "The last is for the workers' own Operator or Network. Default: from the label.")
          .since(FIRST_RELEASE);
  public static final JobFlag<String> DATASET =
      flag(
              DATA,
              "dataset",
              FlagType.TEXT,
              "NAME",
              "The table to use, at workers that serve several. Default: that of their --data.")
          .requiring(Text::isName, "takes a name of " + Text.NAME_RULE)
          .passingPolicies();
  public static final JobFlag<List<Integer>> HIDDEN =
      flag(
              MODELS,
              "hidden",
              FlagType.COUNTS,
              "UNITS",
              "For mlp: the units of each hidden layer, as in 128,64. Default: 128.")
          .byDefault(List.of(128))
          .requiring(
              Layer::withinLimits,
              "takes 1 to %d layers of 1 to %d units, as in 128,64"
                  .formatted(Layer.MOST_HIDDEN, Layer.MOST_UNITS))
          .onlyFor(NETWORKS)
          .since(SECOND_RELEASE);
  public static final JobFlag<String> TASK =
      flag(
              MODELS,
              "task",
              FlagType.TEXT,
              "classes|number|count",
              "For mlp and trees: what the label is. Only trees take a count. Default: from its values.")
          .requiring(
              List.of(DataFlags.CLASSIFY, DataFlags.REGRESS, DataFlags.COUNT)::contains,
              "takes "
                  + DataFlags.CLASSIFY
                  + " or "
                  + DataFlags.REGRESS
                  + ", or for trees "
                  + DataFlags.COUNT)
          .onlyFor(FlagScope.ANY_LABEL)
          .since(SECOND_RELEASE);
  public static final JobFlag<Double> L2 =
      flag(
              MODELS,
              "l2",
              FlagType.one(String.class, Double::valueOf),
              "NUMBER|auto",
              "The penalty (l2/2)|w|^2, or auto to choose it by cross-validation. Default: 1e-4.")
          .byDefault(1e-4)
          .requiring(l2 -> l2 >= 0 && Double.isFinite(l2), "must be a number, 0 or above")
          .since(FIRST_RELEASE);

  public static final JobFlag<Boolean> CHOOSE_L2 =
      flag(MODELS, "l2-auto", FlagType.SWITCH, "", "")
          .typedAs("--l2 auto")
          .byDefault(false)
          .onlyFor(ROWS);

  public static final JobFlag<String> LABEL =
      flag(
              COMMON,
              "label",
              FlagType.TEXT,
              "COLUMN",
              "The column to predict; without a header they are c1, c2, ... Default: the last.")
          .since(FIRST_RELEASE);
  public static final JobFlag<List<String>> POSITIVE =
      flag(
              COMMON,
              "positive",
              FlagType.TEXTS,
              "LABEL",
              "The labels of the positive class. Default: the greater of two.")
          .byDefault(List.of())
          .since(FIRST_RELEASE);
  public static final JobFlag<List<String>> COLUMNS =
      flag(
              DATA,
              "columns",
              FlagType.TEXTS,
              "COLUMN",
              "The only columns to use as features. Default: all.")
          .byDefault(List.of())
          .onlyFor(ROWS)
          .since(SECOND_RELEASE);
  public static final JobFlag<List<String>> IGNORE =
      flag(DATA, "ignore", FlagType.TEXTS, "COLUMN", "Columns to leave out.")
          .byDefault(List.of())
          .since(FIRST_RELEASE);
  public static final JobFlag<List<String>> CATEGORICAL =
      flag(
              DATA,
              "categorical",
              FlagType.TEXTS,
              "COLUMN",
              "Columns to take as categories, whatever they hold.")
          .byDefault(List.of())
          .since(FIRST_RELEASE);
  public static final JobFlag<String> FORMULA =
      flag(
              COMMON,
              "formula",
              FlagType.TEXT,
              "FORMULA",
              "The label and the terms, written as in R: 'died ~ arm * sex + ns(age, 3)'.")
          .onlyFor(LINEAR_MODELS)
          .passingPolicies(FormulaFlags::isPlain);

  public static final JobFlag<String> WHERE =
      flag(
              DATA,
              "where",
              FlagType.TEXT,
              "EXPRESSION",
              "Use only the rows in which this is true, written as in R: 'age >= 50 & sex == \"F\"'.")
          .onlyFor(ROWS);
  public static final JobFlag<List<String>> DERIVE =
      flag(
              DATA,
              "derive",
              FlagType.LINES,
              "NAME=EXPRESSION",
              "Add or replace a column, as in 'log_dose=log(dose)'. It can be repeated.")
          .byDefault(List.of())
          .onlyFor(ROWS);
  public static final JobFlag<Boolean> STANDARDIZE =
      flag(
              DATA,
              "standardize",
              FlagType.BOOLEAN,
              "true|false",
              "Scale numeric columns. Default: true for tables, false for LIBSVM.")
          .since(FIRST_RELEASE);
  public static final JobFlag<Double> HOLDOUT =
      flag(
              MODELS,
              "holdout",
              FlagType.NUMBER,
              "FRACTION",
              "Keep this share of each site's rows out of training, and score the model on it.")
          .byDefault(0.0)
          .requiring(share -> share >= 0 && share < 1, "must be from 0 to below 1")
          .since(FIRST_RELEASE);
  public static final JobFlag<Integer> FOLDS =
      flag(
              MODELS,
              "folds",
              FlagType.COUNT,
              "K",
              "Cross-validate the model in so many folds, and then fit it to all the rows.")
          .requiring(
              folds -> folds >= 2 && folds <= RowWeighting.MOST_FOLDS,
              "must be from 2 to " + RowWeighting.MOST_FOLDS)
          .onlyFor(ROWS);

  public static final JobFlag<Boolean> BALANCE =
      flag(
              MODELS,
              "balance",
              FlagType.SWITCH,
              "",
              "Weight the rows so that every class counts alike.")
          .byDefault(false)
          .onlyFor(ROWS)
          // Weights would let a linear model's sums be those of one class, which no policy has
          // judged.
          .passingPolicies((flags, visibility) -> flags.takes(TASK));

  public static final JobFlag<StoredModel> EVALUATE =
      flag(
              MODELS,
              "evaluate",
              FlagType.STORED_MODEL,
              "MODEL",
              "Train nothing, and score this model.json on the sites' rows.")
          .onlyFor(ROWS)
          .passingPolicies();

  public static final JobFlag<Double> LEVEL =
      flag(
              MODELS,
              "level",
              FlagType.one(String.class, Double::valueOf),
              "NUMBER",
              "The difficulty of the bilinear problem. Default: 1e2.")
          .byDefault(1e2)
          .requiring(level -> level > 0 && level <= 1e12, "must be above 0 and at most 1e12")
          .onlyFor(FlagScope.BILINEAR)
          .since(FIRST_RELEASE);
  public static final JobFlag<String> METHOD =
      flag(METHODS, "method", FlagType.TEXT, "NAME", "Default: auto.")
          .byDefault("auto")
          .readBy(FlagReader.RUN);

  // Studies.

  public static final JobFlag<Boolean> INFERENCE =
      flag(
              COMMON,
              "inference",
              FlagType.SWITCH,
              "",
              "Fit with no penalty on the complete rows, and give standard errors, p-values and intervals.")
          .byDefault(false)
          .onlyFor(LINEAR_MODELS)
          .since(SECOND_RELEASE);
  public static final JobFlag<Boolean> ROBUST =
      flag(STUDIES, "robust", FlagType.SWITCH, "", "With --inference: HC0 sandwich errors.")
          .byDefault(false)
          .onlyFor(LINEAR_MODELS)
          .since(SECOND_RELEASE);
  public static final JobFlag<List<String>> REFERENCE =
      flag(
              STUDIES,
              "reference",
              FlagType.TEXTS,
              "COLUMN=LEVEL",
              "With --inference: a column's reference level. Default: the first.")
          .byDefault(List.of())
          .onlyFor(LINEAR_MODELS)
          .since(SECOND_RELEASE);
  public static final JobFlag<String> WEIGHTS =
      flag(DATA, "weights", FlagType.TEXT, "COLUMN", "The rows' weights, from 0 up.")
          .onlyFor(FlagScope.WEIGHTED_ROWS)
          .since(SECOND_RELEASE);
  public static final JobFlag<String> EXPOSURE =
      flag(
              DATA,
              "exposure",
              FlagType.TEXT,
              "COLUMN",
              "For a model of counts: each row's exposure, such as its person-years.")
          .onlyFor(FlagScope.WEIGHTED_ROWS)
          .since(SECOND_RELEASE);
  public static final JobFlag<String> TIME =
      flag(
              MODELS,
              "time",
              FlagType.TEXT,
              "COLUMN",
              "For a model of events: the time to the event or to censoring. Each site is a stratum.")
          .onlyFor(LINEAR_MODELS)
          .since(SECOND_RELEASE);
  public static final JobFlag<List<String>> INTERACT =
      flag(MODELS, "interact", FlagType.TEXTS, "A:B", "Add the products of two columns' features.")
          .byDefault(List.of())
          .onlyFor(LINEAR_MODELS)
          .since(SECOND_RELEASE);
  public static final JobFlag<Boolean> SITE_EFFECTS =
      flag(MODELS, "site-effects", FlagType.SWITCH, "", "Give each site an intercept of its own.")
          .byDefault(false)
          .onlyFor(LINEAR_MODELS)
          .since(SECOND_RELEASE);

  public static final JobFlag<Boolean> CHECK_HAZARDS =
      flag(
              STUDIES,
              "check-hazards",
              FlagType.SWITCH,
              "",
              "For cox: test whether the hazards are proportional, as cox.zph does.")
          .byDefault(false)
          .onlyFor(LINEAR_MODELS);

  // Tables and curves.

  public static final JobFlag<List<String>> DESCRIBE =
      flag(
              STUDIES,
              "describe",
              FlagType.TEXTS,
              "COLUMN",
              "Fit nothing, and give a Table 1 of these columns.")
          .byDefault(List.of())
          .onlyFor(ROWS)
          .withoutLabel();
  public static final JobFlag<String> BY =
      flag(
              STUDIES,
              "by",
              FlagType.TEXT,
              "COLUMN",
              "For --describe and for survival curves: the column whose values are the groups.")
          .onlyFor(ROWS);
  public static final JobFlag<Double> TIME_STEP =
      flag(
              STUDIES,
              "time-step",
              FlagType.NUMBER,
              "NUMBER",
              "For survival curves, and for one Cox model over all sites: round the times up to a multiple of this.")
          .requiring(step -> step > 0 && Double.isFinite(step), "must be a number above 0")
          .onlyFor(LINEAR_MODELS);

  public static final JobFlag<Integer> MIN_GROUP =
      flag(
              PRIVACY,
              "min-group",
              FlagType.COUNT,
              "N",
              "Keep every count under N out of the results. Default: 1, or in a study the largest min-group of its sites.")
          .byDefault(1)
          .requiring(rows -> rows >= 1, "must be at least 1")
          .passingPolicies();

  // Differential privacy.

  public static final JobFlag<Double> DP_EPSILON =
      flag(
              PRIVACY,
              "dp-epsilon",
              FlagType.NUMBER,
              "E",
              "Answer under differential privacy, at this cost in epsilon. It needs --codebook.")
          .requiring(
              epsilon -> epsilon >= LEAST_EPSILON && epsilon <= 100, "must be from 0.01 to 100");

  public static final JobFlag<Double> DP_DELTA =
      flag(PRIVACY, "dp-delta", FlagType.NUMBER, "D", "With --dp-epsilon: delta. Default: 1e-6.")
          .byDefault(1e-6)
          .requiring(delta -> delta >= 1e-15 && delta <= 0.01, "must be from 1e-15 to 0.01");

  public static final JobFlag<Codebook> CODEBOOK =
      flag(
          PRIVACY,
          "codebook",
          FlagType.CODEBOOK,
          "FILE",
          "With --dp-epsilon: a public CSV file of each column's range or levels. skiff codebook drafts one.");

  // Methods.

  public static final JobFlag<Boolean> SECURE =
      flag(
              COMMON,
              "secure",
              FlagType.SWITCH,
              "",
              "Mask the uploads, so that the coordinator learns only totals over three or more sites. The names of columns and levels stay visible. It works with --method auto, the default, and marina.")
          .readBy(FlagReader.METHOD);
  public static final JobFlag<String> COMPRESSOR =
      ofMethods(
          METHODS,
          "compressor",
          "NAME",
          "none, fp32, q2 to q8, randk:FRACTION, permk or topk:FRACTION. Default: the method's best.");
  public static final JobFlag<String> STEP =
      ofMethods(
          METHODS,
          "step",
          "auto|theory|NUMBER",
          "The step size, for the methods that have one. For auto on a network, a share of each layer's size. Default: auto.");
  public static final JobFlag<String> EPOCH_LENGTH =
      ofMethods(
          METHODS,
          "epoch-length",
          "ROUNDS",
          "The rounds from one exact round to the next. Default: automatic.");
  public static final JobFlag<String> BATCH =
      ofMethods(
          METHODS,
          "batch",
          "ROWS",
          "The rows in a mini-batch: over all sites for sgd (default: 512) and ellipsoid (default: all), at each site for fedavg, average, lsdsgd and wlsdsgd (default: 32).");
  public static final JobFlag<String> LOCAL_STEPS =
      ofMethods(
          METHODS,
          "local-steps",
          "N",
          "The SGD steps that a site takes before it uploads, for fedavg (default: 50), average, lsdsgd and wlsdsgd (default: automatic).");
  public static final JobFlag<String> EPOCHS =
      ofMethods(
          MODELS,
          "epochs",
          "N",
          "For a network: the passes over the rows. Default: until the held-out score stops improving.");
  public static final JobFlag<String> TREES =
      ofMethods(
          MODELS,
          "trees",
          "N",
          "For trees: grow so many, for each class if there are more than two. Default: until the held-out loss stops falling.");

  public static final JobFlag<String> DEPTH =
      ofMethods(
          MODELS,
          "depth",
          "N",
          "For trees: the most levels of splits, up to 12. Default: from the number of rows.");

  public static final JobFlag<String> SERVER_MOMENTUM =
      ofMethods(
          METHODS,
          "server-momentum",
          "NUMBER",
          "For fedavg on a network: the coordinator's momentum, from 0 to below 1. Default: 0.");
  public static final JobFlag<String> SPREAD =
      ofMethods(
          METHODS,
          "spread",
          "NUMBER",
          "How far from 0 each coefficient may start, for average, lsdsgd and wlsdsgd. Default: from the size of the rows.");
  public static final JobFlag<String> RADIUS =
      ofMethods(
          METHODS,
          "radius",
          "NUMBER",
          "The ball that ellipsoid searches. Default: it grows to hold the optimum.");
  public static final JobFlag<String> EPSILON =
      ofMethods(
          METHODS,
          "epsilon",
          "NUMBER",
          "How near the least objective ellipsoid, or auto for a loss with kinks, must come. Default: --tolerance times the objective.");
  public static final JobFlag<String> BETA =
      ofMethods(
          METHODS,
          "beta",
          "CHANCE",
          "The chance that ellipsoid may miss --epsilon; it sets the batch size.");
  public static final JobFlag<String> NOISE =
      ofMethods(
          METHODS,
          "noise",
          "NUMBER",
          "With --beta, the noise of one row's gradient. Default: a worst-case bound.");
  public static final JobFlag<String> TOPOLOGY =
      ofMethods(
          METHODS,
          "topology",
          "NAME|FILE",
          "For gossip: ring, complete, random, or a file with two workers' names on each line. Default: ring.");

  // The run.

  public static final JobFlag<Double> TOLERANCE =
      flag(
              RUNNING,
              "tolerance",
              FlagType.NUMBER,
              "NUMBER",
              "Stop when |F(z)| is this share of |F(0)|. Default: 1e-6.")
          .byDefault(1e-6)
          .readBy(FlagReader.RUN);
  public static final JobFlag<Long> MAX_ROUNDS =
      flag(RUNNING, "max-rounds", FlagType.WHOLE, "N", "Stop after so many. Default: 1000000.")
          .readBy(FlagReader.RUN);
  public static final JobFlag<Long> SEED =
      flag(RUNNING, "seed", FlagType.WHOLE, "N", "The seed of all randomness. Default: 1.")
          .byDefault(1L)
          .since(FIRST_RELEASE);
  public static final JobFlag<Integer> MIN_WORKERS =
      flag(
              RUNNING,
              "min-workers",
              FlagType.COUNT,
              "N",
              "Go on without missing workers while so many remain. Default: all are needed.")
          .readBy(FlagReader.RUN);
  public static final JobFlag<Duration> PATIENCE =
      flag(
              RUNNING,
              "patience",
              FlagType.DURATION,
              "DURATION",
              "How long to wait for a worker's answer, as in 30s or 2h. Default: 5m, or 7d for the one-exchange methods.")
          .readBy(FlagReader.RUN);

  private JobFlags() {}

  private static <T> JobFlag<T> flag(
      FlagPurpose purpose, String name, FlagType<T> type, String label, String help) {
    JobFlag<T> flag = new JobFlag<>(purpose, name, type, label, help);
    ALL.add(flag);
    return flag;
  }

  private static JobFlag<String> ofMethods(
      FlagPurpose purpose, String name, String label, String help) {
    return flag(purpose, name, FlagType.TEXT, label, help).readBy(FlagReader.METHOD);
  }

  public static List<JobFlag<?>> all() {
    return List.copyOf(ALL);
  }

  /**
   * The flags that a worker of this build lists, because those of the releases do not know them.
   */
  public static List<JobFlag<?>> listed() {
    return ALL.stream()
        .filter(flag -> flag.reader() == FlagReader.SITES && flag.age() == JobFlag.FlagAge.LISTED)
        .toList();
  }
}
