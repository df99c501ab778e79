package dev.skiff.internal.coordinator.method.oneexchange;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.Text;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.Preconditions;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.protocol.Instruction;
import dev.skiff.internal.protocol.Reply;
import dev.skiff.internal.protocol.SamplingInstruction.Trail;
import dev.skiff.internal.protocol.SamplingInstruction.Walk;
import dev.skiff.internal.protocol.SamplingReply.Diverged;
import dev.skiff.internal.protocol.SamplingReply.Walked;
import dev.skiff.internal.state.StateReader;
import dev.skiff.internal.state.StateWriter;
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
  private static final int BATCH = 32;
  private static final int FIT_STEPS = 1000;
  private static final int FEWEST_AVERAGE_STEPS = 2000;
  private static final int MOST_AVERAGE_STEPS = 200_000;
  private static final int AVERAGE_PASSES = 50;

  /** The flags, which are 0 where they are not given. */
  private record Settings(
      String method, Trail trail, int steps, int batch, double step, double spread) {}

  /** A site's upload. The last point is empty if its walk diverged. */
  private record SiteResult(double[] last, double[] trail) {}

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

  /** Reads {@code --local-steps}, {@code --batch}, {@code --step} and {@code --spread}. */
  public static MethodFactory recipe(String method, Trail trail, MethodFlags flags) {
    Settings settings =
        new Settings(
            method,
            trail,
            Preconditions.localSteps(flags),
            flags.count("batch").orElse(0),
            Preconditions.step(flags),
            flags.positive("spread").orElse(0));
    if (trail == Trail.VARIANCES && settings.batch == 1) {
      throw new BadInputException(
          "--method wlsdsgd weighs each batch by its variance, and one row has none; use --batch 2"
              + " or more, or --method lsdsgd");
    }
    return problem -> {
      Preconditions.objective(method, problem.plan());
      if (settings.batch > 0) {
        Preconditions.rows("--batch", problem.plan());
      }
      if (trail != Trail.NONE) {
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
  public Round start(Cohort cohort) {
    if (steps == 0) {
      steps = settings.trail == Trail.NONE ? stepsToAverage(cohort) : stepsToFit(cohort.size());
    }
    return new Exchange(cohort);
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
            Walk.MOST_TRAIL_VALUES / settings.trail.width(dimension));
    int most = Math.max(fewest, points / sites);
    int chosen =
        settings.steps > 0 ? settings.steps : Math.min(most, Math.max(FIT_STEPS, 4 * fewest));
    String job = Text.count(dimension, "coefficient") + " and " + Text.count(sites, "site");
    if (chosen < fewest) {
      throw new BadInputException(
          "--method %s has too few points for its fit: %d, for %d unknowns; with %s, use"
                  .formatted(settings.method, chosen * sites, unknowns, job)
              + " --local-steps %d or more, or --method average".formatted(fewest));
    }
    if (chosen > most) {
      throw new BadInputException(
          "--method %s would have too many points to fit; with %s, use --local-steps %d or fewer,"
                  .formatted(settings.method, job, most)
              + " or --method average");
    }
    if (batch == 1) {
      monitor.note(Preconditions.ROW_SHOWN);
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
            RunStatus.DIVERGED,
            "SGD ran away at worker " + name + "; " + Preconditions.SMALLER_STEP);
        return;
      }
      Vectors.add(average, cohort.weight(member), upload.last);
      trails.add(upload.trail);
    }
    double[] result = settings.trail == Trail.NONE ? average : fit(cohort, trails, average);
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
  public void save(StateWriter out) {
    out.integer(steps).texts(List.copyOf(uploads.keySet()));
    uploads.values().forEach(upload -> out.vector(upload.last).vector(upload.trail));
  }

  @Override
  public void load(StateReader in) {
    steps = in.count(Walk.MOST_STEPS);
    for (String name : in.texts()) {
      double[] last = in.vector();
      if (last.length != 0 && last.length != dimension) {
        throw new MalformedException("a saved upload has the wrong dimension");
      }
      uploads.put(name, new SiteResult(last, in.vector(last.length == 0 ? 0 : trailValues())));
    }
  }

  private int trailValues() {
    return steps * settings.trail.width(dimension);
  }

  /** The only round. It asks those who have not yet answered. */
  private final class Exchange implements Round {
    private final Cohort cohort;
    private final Walk walk =
        new Walk(
            new byte[0],
            settings.spread,
            steps,
            batch,
            settings.step,
            problem.seed(),
            0,
            settings.trail);

    Exchange(Cohort cohort) {
      this.cohort = cohort;
    }

    @Override
    public @Nullable Instruction instruction(int member) {
      return uploads.containsKey(cohort.names().get(member)) ? null : walk;
    }

    @Override
    public void accept(int member, Reply reply) {
      SiteResult upload =
          reply instanceof Diverged
              ? new SiteResult(new double[0], new double[0])
              : unpack(Round.expect(Walked.class, reply));
      uploads.put(cohort.names().get(member), upload);
    }

    private SiteResult unpack(Walked walked) {
      SiteResult upload = new SiteResult(new double[dimension], new double[trailValues()]);
      Float64.unpack(walked.vector(), upload.last);
      Float64.unpack(walked.trail(), upload.trail);
      if (settings.trail == Trail.VARIANCES) {
        for (int at = dimension + 1; at < upload.trail.length; at += dimension + 2) {
          if (upload.trail[at] < 0) {
            throw new MalformedException("a variance is negative");
          }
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
