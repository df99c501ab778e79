package dev.skiff.internal.coordinator.method.network;

import static dev.skiff.internal.coordinator.method.network.Schedule.NetworkPhase.ENDED;
import static dev.skiff.internal.coordinator.method.network.Schedule.NetworkPhase.FIRST;
import static dev.skiff.internal.coordinator.method.network.Schedule.NetworkPhase.LOCAL;
import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.compress.TensorGrid;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.NetworkQuery;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.aggregate.Total;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.StepFlag;
import dev.skiff.internal.linear.Floats;
import dev.skiff.internal.protocol.NetworkFigures;
import dev.skiff.internal.protocol.NetworkPoint;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.internal.state.Fields;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * What {@code auto} does for a neural network. {@link Schedule} chooses the rounds, {@link
 * Momentum} turns their totals into moves, {@link StepSize} scales those, and {@link Selection}
 * keeps the best of the moving averages of z. Updates and moves travel on coarse grids, and their
 * rounding errors join the next ones.
 *
 * <p>A gradient round uses only the sum of the sites' gradients, so it does not matter how the
 * sites differ.
 */
public final class NetworkAuto implements Method {
  // The spacings, as multiples of a tensor's root mean square. The polar factor raises the weak
  // directions of a gradient, so its grid must be fine.
  private static final double GRADIENT_COARSENESS = 0.5;

  /** Damping raises the weak directions of a user's network further still. */
  private static final double DAMPED_COARSENESS = 0.25;

  private static final double LOCAL_COARSENESS = 3;

  /** The error that a move carries over grows without bound as this nears √12. */
  private static final double MOVE_COARSENESS = 2.2;

  /** How fast a site's memory follows its gradients. Any faster, and it would store their noise. */
  private static final double TRACKING = 0.4;

  // The average covers about 1 + 0.7√t gradient rounds, and never more than 50.
  private static final double AVERAGING_SPAN = 0.7;
  private static final double LEAST_AVERAGING = 0.02;
  private static final double LOCAL_AVERAGING = 0.6;

  private final MethodContext problem;
  private final int epochs;
  private final Schedule schedule;
  private final Momentum momentum;
  private final StepSize step;
  private final Selection selection;
  private final TensorGrid grid;

  /** The part of the moves so far that rounding has kept from the sites. */
  private final float[] unsent;

  private @Nullable NetworkPoint point;
  private boolean sitesHoldBest;

  private NetworkAuto(MethodContext problem, int epochs, StepFlag stepFlag) {
    this.problem = problem;
    this.epochs = epochs;
    schedule = new Schedule(epochs);
    momentum = new Momentum(problem.plan());
    step = new StepSize(stepFlag, problem.plan().hasRows());
    selection = new Selection(problem);
    grid = new TensorGrid(problem.plan().tensors());
    unsent = new float[problem.dimension()];
  }

  /** Reads {@code --epochs} and {@code --step}. */
  public static MethodFactory factory(MethodFlags flags) {
    int epochs = flags.count("epochs").orElse(0);
    StepFlag step = StepFlag.read(flags);
    BadInputException.check(
        !step.theory(), "a network has no --step theory; give a number, or leave it out");
    return problem -> new NetworkAuto(problem, epochs, step);
  }

  @Override
  public Round start(Aggregator sites) {
    if (selection.changesSites(sites)) {
      schedule.resetScores();
    }
    sitesHoldBest = false;
    problem.monitor().setPasses(schedule.passes);
    double heldOut = Selection.heldOutShare(sites);
    if (point != null) {
      float[] z = point.average().clone();
      boolean sitesCanMakeIt = schedule.rounds == 0 && problem.plan().hasRows();
      return begin(
          z,
          NetworkQuery.begin(sitesCanMakeIt ? null : z, problem.seed(), schedule.rounds, heldOut),
          sites);
    }
    return Start.then(
        problem,
        sites,
        start -> {
          momentum.measure(start.point());
          return begin(start.point(), start.begin(problem, heldOut), sites);
        });
  }

  private Round begin(float[] z, NetworkQuery query, Aggregator sites) {
    point = new NetworkPoint(z);
    Arrays.fill(unsent, 0);
    return ask(query, sites);
  }

  private Round ask(NetworkQuery query, Aggregator sites) {
    query.validating();
    return sites.sum(
        switch (schedule.phase) {
          case FIRST, GRADIENT ->
              query
                  .rounding(
                      problem.plan().hasRows() ? GRADIENT_COARSENESS : DAMPED_COARSENESS, TRACKING)
                  .gradient(schedule.batchShare(sites));
          case LOCAL ->
              query
                  .rounding(LOCAL_COARSENESS, 0)
                  .normalisedSteps(
                      Schedule.localSteps(sites),
                      Schedule.localBatch(sites),
                      momentum.localLengths(step.share()));
          case ENDED -> query.noUpdate();
        },
        total -> after(total, sites));
  }

  private @Nullable Round after(Total total, Aggregator sites) {
    if (total.overflowed()) {
      selection.overflow(total, "check its data and its loss, or give a smaller --step");
      return null;
    }
    NetworkPoint current = requireNonNull(point);
    Schedule.NetworkPhase asked = schedule.phase;
    boolean best =
        selection.report(current.average(), total.figures(), asked != ENDED, schedule.rounds + 1);
    sitesHoldBest |= best;
    NetworkQuery next = NetworkQuery.next(best);
    if (asked == ENDED) {
      return best ? sites.sum(next.noUpdate(), kept -> finish()) : finish();
    }
    if (asked == FIRST && step.needsTrial()) {
      return beginTrial(total, next, sites);
    }
    if (asked == FIRST) {
      if (epochs == 0 && total.figures().heldOut().rows() > 0) {
        step.suit(sites.totalRows());
      }
      schedule.begin(total, sites, step.bearsLocalSteps());
      if (schedule.phase == LOCAL) {
        return ask(next.forgetting(), sites);
      }
    }
    if (asked != FIRST) {
      step.follow(total.figures().loss());
    }
    float[] buffers = total.figures().buffers();
    float averaging = move(total.vector(Quantity.UPDATE), buffers, current);
    schedule.advance(selection.latest, sites);
    if (epochs == 0 && selection.endsUnchecked(schedule.rounds)) {
      schedule.end();
    }
    problem.monitor().setPasses(schedule.passes);
    if (asked == LOCAL && schedule.phase != LOCAL) {
      momentum.clear();
      next.forgetting();
    }
    return ask(next.moving(grid, buffers, averaging), sites);
  }

  /**
   * Lays the first direction on the grid. The first round is asked again once the step is known.
   */
  private Round beginTrial(Total first, NetworkQuery next, Aggregator sites) {
    NetworkFigures figures = first.figures();
    if (figures.heldOut().rows() == 0) {
      step.settle(Double.POSITIVE_INFINITY, figures.loss());
      problem
          .monitor()
          .note(
              "with no held-out rows there is no trial of the step; if the network is trained already, give a short one, such as --step 0.01");
      return ask(next.forgetting(), sites);
    }
    momentum.descend(first.vector(Quantity.UPDATE), 1, unsent);
    grid.round(unsent, grid.spacingsFor(unsent, MOVE_COARSENESS));
    Arrays.fill(unsent, 0);
    return new StepTrial(grid, requireNonNull(point), figures.heldOut().loss())
        .ask(
            next,
            sites,
            (best, back, start) -> {
              step.settle(best, figures.loss());
              point = start;
              problem.monitor().note("a trial chose --step " + Text.number(step.asFlag(), 2));
              return ask(back.forgetting(), sites);
            });
  }

  /** Moves z by the grid's new values, and returns the rate at which the average followed. */
  private float move(double[] update, float[] buffers, NetworkPoint current) {
    double averaging = LOCAL_AVERAGING;
    if (schedule.phase == LOCAL) {
      momentum.afterLocalSteps(update, unsent);
    } else {
      momentum.afterGradient(
          update, schedule.roundsInPhase, step.share() * schedule.stepShare(), unsent);
      double span = 1 + AVERAGING_SPAN * Math.sqrt((double) schedule.roundsInPhase);
      averaging = Math.max(LEAST_AVERAGING, 1 / span);
    }
    grid.round(unsent, grid.spacingsFor(unsent, MOVE_COARSENESS));
    current.move(grid, buffers, (float) averaging);
    return (float) averaging;
  }

  private @Nullable Round finish() {
    selection.finish(epochs);
    return null;
  }

  @Override
  public boolean sitesHoldResult() {
    return sitesHoldBest;
  }

  /** A run goes on from the average, which is a better point than z. */
  @Override
  public void persist(Fields fields) {
    if (fields.flag("started", point != null)) {
      double[] average =
          fields.vector(
              "average", point == null ? new double[unsent.length] : Floats.widen(point.average()));
      point = fields.loading() ? new NetworkPoint(Floats.narrow(average)) : point;
    }
    fields.group("schedule", schedule);
    fields.group("step", step);
    fields.group("momentum", momentum);
    fields.group("selection", selection);
  }
}
