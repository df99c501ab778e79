package dev.skiff.internal.coordinator.method.oneexchange;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.OpenAggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.Preconditions;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.internal.protocol.Walks;
import dev.skiff.internal.state.Fields;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Sampled;
import dev.skiff.v1.Sampling;
import dev.skiff.v1.Upload;
import dev.skiff.v1.Walk;
import dev.skiff.v1.Walk.Trail;
import dev.skiff.v1.Walked;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Each site runs SGD from its own random start and uploads once. The result is the mean of the last
 * points, or the minimiser of a quadratic fitted to the losses that the sites met on their way.
 */
public final class OneExchange implements Method {
  // Local steps cost no round, so batches are small.
  private static final int BATCH = 32;
  // A fit must average out noise, so it takes this many steps, and points for each unknown.
  private static final int FIT_STEPS = 1000;
  private static final int POINTS_PER_UNKNOWN = 4;
  // An average needs each site near its own optimum: this many passes, within bounds on the time.
  private static final int AVERAGE_PASSES = 50;
  private static final int FEWEST_AVERAGE_STEPS = 2000;
  private static final int MOST_AVERAGE_STEPS = 200_000;

  /** The flags, which are 0 where they are not given. */
  private record Settings(
      String method, Trail trail, int steps, int batch, double step, double spread) {}

  /** A site's upload. The last point is empty if its walk diverged. */
  private record SiteResult(String site, double[] last, double[] trail) {
    static SiteResult diverged(String site) {
      return new SiteResult(site, new double[0], new double[0]);
    }
  }

  private final MethodContext problem;
  private final Monitor monitor;
  private final Settings settings;
  private final int dimension;
  private final int batch;
  private final Map<String, SiteResult> uploads = new TreeMap<>();

  /** Fixed at the first start, so that no change of cohort makes a site's work worthless. */
  private int steps;

  private OneExchange(MethodContext problem, Settings settings) {
    this.problem = problem;
    this.settings = settings;
    monitor = problem.monitor();
    dimension = problem.dimension();
    batch = settings.batch > 0 ? settings.batch : BATCH;
  }

  /** {@code --method average}. */
  public static MethodFactory average(MethodFlags flags) {
    return factory("average", Trail.TRAIL_UNSPECIFIED, flags);
  }

  /** {@code --method lsdsgd}, which fits by least squares. */
  public static MethodFactory fit(MethodFlags flags) {
    return factory("lsdsgd", Trail.TRAIL_LOSSES, flags);
  }

  /** {@code --method wlsdsgd}, which weighs each loss by its variance. */
  public static MethodFactory weightedFit(MethodFlags flags) {
    return factory("wlsdsgd", Trail.TRAIL_VARIANCES, flags);
  }

  /** Reads {@code --local-steps}, {@code --batch}, {@code --step} and {@code --spread}. */
  private static MethodFactory factory(String method, Trail trail, MethodFlags flags) {
    Settings settings =
        new Settings(
            method,
            trail,
            Preconditions.localSteps(flags),
            flags.count("batch").orElse(0),
            Preconditions.step(flags),
            flags.positive("spread").orElse(0));
    BadInputException.check(
        trail != Trail.TRAIL_VARIANCES || settings.batch != 1,
        "--method wlsdsgd weighs each batch by its variance, and one row has none; use --batch 2"
            + " or more, or --method lsdsgd");
    return problem -> {
      Preconditions.objective(method, problem.plan());
      if (settings.batch > 0) {
        Preconditions.rows("--batch", problem.plan());
      }
      if (trail != Trail.TRAIL_UNSPECIFIED) {
        Preconditions.fewCoefficients(
            method,
            problem.plan(),
            QuadraticFit.MOST_DIMENSIONS,
            "the cost of its fit grows as d⁶",
            "--method average");
      }
      return new OneExchange(problem, settings);
    };
  }

  @Override
  public Round start(Aggregator sites) {
    Cohort cohort = sites.cohort();
    if (steps == 0) {
      steps = averages() ? stepsToAverage(cohort) : stepsToFit(cohort.size());
    }
    return new WalkRound(cohort);
  }

  private boolean averages() {
    return settings.trail == Trail.TRAIL_UNSPECIFIED;
  }

  private int stepsToAverage(Cohort cohort) {
    if (settings.steps > 0) {
      return settings.steps;
    }
    double passes = AVERAGE_PASSES * (double) cohort.totalRows() / cohort.size() / batch;
    return (int) Math.min(MOST_AVERAGE_STEPS, Math.max(FEWEST_AVERAGE_STEPS, passes));
  }

  private int stepsToFit(int sites) {
    int unknowns = QuadraticFit.unknowns(dimension);
    int fewest = (unknowns + sites - 1) / sites;
    int points =
        Math.min(
            QuadraticFit.mostPoints(dimension),
            Walks.MOST_TRAIL_VALUES / Walks.valuesPerStep(settings.trail, dimension));
    int most = Math.max(fewest, points / sites);
    int chosen =
        settings.steps > 0
            ? settings.steps
            : Math.min(most, Math.max(FIT_STEPS, POINTS_PER_UNKNOWN * fewest));
    String job = Text.count(dimension, "coefficient") + " and " + Text.count(sites, "site");
    BadInputException.check(
        chosen >= fewest,
        "--method %s has too few points for its fit: %d, for %d unknowns; with %s, use"
                .formatted(settings.method, chosen * sites, unknowns, job)
            + " --local-steps %d or more, or --method average".formatted(fewest));
    BadInputException.check(
        chosen <= most,
        "--method %s would have too many points to fit; with %s, use --local-steps %d or fewer,"
                .formatted(settings.method, job, most)
            + " or --method average");
    if (batch == 1) {
      monitor.note(OpenAggregator.ONE_ROW_BATCH);
    }
    return chosen;
  }

  @Override
  public boolean interactive() {
    return false;
  }

  private void combine(Cohort cohort) {
    double[] average = new double[dimension];
    List<double[]> trails = new ArrayList<>();
    for (int member = 0; member < cohort.size(); member++) {
      String name = cohort.names().get(member);
      SiteResult upload = requireNonNull(uploads.get(name));
      if (upload.last.length == 0) {
        monitor.stop(
            RunStatus.DIVERGED, "SGD ran away at worker " + name + "; " + Monitor.SMALLER_STEP);
        return;
      }
      VectorMath.add(average, cohort.weight(member), upload.last);
      trails.add(upload.trail);
    }
    double[] result = averages() ? average : fit(cohort, trails, average);
    monitor.choose(result, Double.NaN, Double.NaN);
    monitor.stop(RunStatus.FINISHED, "");
  }

  private double[] fit(Cohort cohort, List<double[]> trails, double[] average) {
    if (cohort.size() * steps < QuadraticFit.unknowns(dimension)) {
      monitor.note("too few sites remain for the fit, so the result is their average");
      return average;
    }
    Visits visits = Visits.of(cohort, trails, dimension, settings.trail);
    QuadraticFit.Minimum fit = QuadraticFit.minimise(visits, average);
    if (fit.fallbacks() > 0) {
      monitor.note(
          "in %d of %s the fitted quadratic has no minimum that the losses support, so the result"
                  .formatted(fit.fallbacks(), Text.count(dimension, "direction"))
              + " is the average there");
    }
    return fit.point();
  }

  @Override
  public void persist(Fields fields) {
    steps = fields.count("steps", steps);
    List<SiteResult> results =
        fields.list(
            "results",
            List.copyOf(uploads.values()),
            SiteResult.diverged(""),
            (item, result) ->
                new SiteResult(
                    item.text("site", result.site),
                    item.anyVector("last", result.last),
                    item.anyVector("trail", result.trail)));
    for (SiteResult result : results) {
      MalformedException.require(
          result.last.length == 0
              || (result.last.length == dimension && result.trail.length == trailValues()),
          "a saved upload has the wrong length");
      uploads.put(result.site, result);
    }
  }

  private int trailValues() {
    return steps * Walks.valuesPerStep(settings.trail, dimension);
  }

  /** The only round. It asks those who have not yet answered. */
  private final class WalkRound implements Round {
    private final Cohort cohort;
    private final Instruction walk;

    WalkRound(Cohort cohort) {
      this.cohort = cohort;
      Walk.Builder sgd = Walk.newBuilder().setSteps(steps).setBatch(batch).setStep(settings.step);
      sgd.setSpread(settings.spread).setSeed(problem.seed()).setTrail(settings.trail);
      walk = Instruction.newBuilder().setSampling(Sampling.newBuilder().setWalk(sgd)).build();
    }

    @Override
    public @Nullable Instruction instruction(int member) {
      return uploads.containsKey(cohort.names().get(member)) ? null : walk;
    }

    @Override
    public void accept(int member, Upload upload) {
      Uploads.expect(Upload.KindCase.SAMPLED, upload);
      Sampled answer = upload.getSampled();
      MalformedException.require(
          answer.hasWalked() || answer.hasDiverged(), "it does not answer the Walk");
      String name = cohort.names().get(member);
      uploads.put(
          name, answer.hasWalked() ? unpack(name, answer.getWalked()) : SiteResult.diverged(name));
    }

    private SiteResult unpack(String name, Walked walked) {
      SiteResult upload =
          new SiteResult(
              name,
              Packing.unpack(walked.getPoint(), dimension),
              Packing.unpack(walked.getTrail(), trailValues()));
      if (settings.trail == Trail.TRAIL_VARIANCES) {
        for (int at = dimension + 1; at < upload.trail.length; at += dimension + 2) {
          MalformedException.require(upload.trail[at] >= 0, "a variance is negative");
        }
      }
      return upload;
    }

    @Override
    public @Nullable Round finish() {
      combine(cohort);
      return null;
    }

    @Override
    public boolean selfContained() {
      return true;
    }

    @Override
    public boolean acceptsAnyOrder() {
      return true;
    }
  }
}
