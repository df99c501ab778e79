package dev.skiff.internal.coordinator.method.network;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Total;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.linear.Floats;
import dev.skiff.internal.oracle.NetworkRows;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.NetworkFigures;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;

/**
 * Judges a network's points by the rows that the sites hold out, gives the monitor the best, and
 * shows the user how training goes. The sites' own validation rows are only shown, so that their
 * score stays an honest estimate.
 */
final class Selection implements Persistent {
  /** The share of the rows that is held out. */
  private static final double HELD_OUT_SHARE = 0.1;

  /** So many rows tell two points of one run apart, and more are better spent on training. */
  private static final double MOST_HELD_OUT = 4000;

  /**
   * A count of errors is trusted only beyond about this many, so with few rows the loss decides.
   */
  private static final double ERROR_NOISE = 20;

  /**
   * Where classes can be separated the loss falls for ever. Below this share of the first, that is
   * no gain.
   */
  private static final double NEGLIGIBLE_LOSS = 1e-3;

  /**
   * With nothing held out, nothing shows overfitting. Small tables reach their best in about so
   * many rounds.
   */
  private static final int UNCHECKED_ROUNDS = 30;

  /**
   * The power of the loss in the score of a user's classifier. A large network's loss doubles
   * through overconfidence while its errors still fall, so the loss only breaks their ties.
   */
  private static final double TIE_POWER = 0.1;

  private final TrainingPlan plan;
  private final Monitor monitor;
  private double firstLoss = Double.NaN;
  private double best = Double.POSITIVE_INFINITY;

  /** The score of the last point, where lower is better. */
  double latest;

  private boolean unchecked;

  /** Whether a network of the workers' own has reported wrong classes, as only a classifier can. */
  private boolean countsErrors;

  private long bestRound;
  private long sites;

  /** The loss and the error rate that were shown for the best point. */
  private double[] shownAtBest = {Double.NaN, Double.NaN};

  Selection(MethodContext problem) {
    plan = problem.plan();
    monitor = problem.monitor();
    monitor.startElsewhere();
  }

  static double heldOutShare(Aggregator sites) {
    return Math.min(HELD_OUT_SHARE, MOST_HELD_OUT / (double) sites.totalRows());
  }

  /** Says whether these are other sites than before, whose rows make earlier scores meaningless. */
  boolean changesSites(Aggregator now) {
    boolean changed = sites != now.fingerprint();
    sites = now.fingerprint();
    best = changed ? Double.POSITIVE_INFINITY : best;
    return changed;
  }

  /** Takes the figures of a point, and says whether it is the best so far. */
  boolean report(float[] point, NetworkFigures figures, boolean hasBatchLoss, long round) {
    NetworkRows.FitSums held = figures.heldOut();
    double objective = hasBatchLoss ? figures.loss() * lossUnit() : monitor.objective();
    monitor.estimate(Double.NaN, objective);
    // Sites of a few rows each hold none out, and then only the batches can tell.
    unchecked = held.rows() == 0;
    if (unchecked) {
      monitor.note(
          "no site has enough rows to hold any out, so the network may overfit; use "
              + (plan.hasRows() ? "fewer --hidden units, or a linear model" : "a smaller network"));
    }
    double loss = held.rows() > 0 ? held.loss() / (double) held.rows() : objective;
    countsErrors |= Double.isNaN(firstLoss) && held.errors() > 0;
    firstLoss = Double.isNaN(firstLoss) ? loss : firstLoss;
    latest = loss + NEGLIGIBLE_LOSS * Math.abs(firstLoss);
    // A network grows overconfident, which raises its loss, well before its errors stop falling.
    if (classifies() && held.rows() > 0) {
      latest = countsErrors && !plan.hasRows() ? Math.pow(Math.max(0, latest), TIE_POWER) : latest;
      latest *= ((double) held.errors() + ERROR_NOISE) / (double) held.rows();
    }
    NetworkRows.FitSums fit = figures.validation().rows() > 0 ? figures.validation() : held;
    double[] shown = {
      fit.loss() / (double) fit.rows(), (double) fit.errors() / (double) fit.rows()
    };
    show(shown);
    if (!(latest < best)) {
      return false;
    }
    best = latest;
    bestRound = round;
    shownAtBest = shown;
    monitor.choose(Floats.widen(point), Double.NaN, objective);
    return true;
  }

  /** Whether a run that is to choose its own length must end, for want of held-out rows. */
  boolean endsUnchecked(long rounds) {
    return unchecked && rounds >= UNCHECKED_ROUNDS;
  }

  /** Ends a run with this value of {@code --epochs}, and shows the figures of the best point. */
  void finish(int epochs) {
    String why =
        epochs > 0
            ? "made its " + Text.count(epochs, "epoch")
            : unchecked
                ? "with no held-out rows, it stops after " + UNCHECKED_ROUNDS + " rounds"
                : "the score on the held-out rows stopped improving";
    show(shownAtBest);
    if (bestRound == 1) {
      monitor.note(Text.WARNING + "no step beat the start; it needs more rows, or another --step");
    }
    monitor.stop(
        RunStatus.FINISHED,
        why
            + (bestRound == 1
                ? "; no step beat the start, so the model is the start"
                : "; the model is that of round " + bestRound));
  }

  /** Ends a run in which some site's values are not finite. */
  void overflow(Total total, String remedy) {
    if (Double.isNaN(firstLoss) && plan.hasRows() && !plan.schema().standardize()) {
      monitor.refuse(
          "the network overflows at "
              + total.culprit()
              + " in the first round; use --standardize true");
    } else {
      monitor.stop(
          RunStatus.DIVERGED, "the network overflowed at " + total.culprit() + "; " + remedy);
    }
  }

  private void show(double[] lossAndErrorRate) {
    double loss = lossAndErrorRate[0] * lossUnit();
    monitor.gauge(Monitor.VALIDATION + "loss", loss);
    if (classifies()) {
      monitor.gauge(Monitor.VALIDATION + "accuracy", 1 - lossAndErrorRate[1]);
    } else if (plan.hasRows()) {
      plan.rowModel()
          .ownFigures(1, loss)
          .forEach((name, value) -> monitor.gauge(Monitor.VALIDATION + name, value));
    }
  }

  private boolean classifies() {
    return plan.hasRows() ? plan.rowModel().label().predictsClasses() : countsErrors;
  }

  /** What turns the loss of a standardised label into the label's own units. */
  private double lossUnit() {
    double scale = plan.hasRows() ? plan.schema().target().scale() : 1;
    return scale * scale;
  }

  @Override
  public void persist(Fields fields) {
    firstLoss = fields.number("first_loss", firstLoss);
    best = fields.number("best", best);
    countsErrors = fields.flag("counts_errors", countsErrors);
    bestRound = fields.integer("best_round", bestRound);
    sites = fields.integer("sites", sites);
    shownAtBest = fields.vector("shown_at_best", shownAtBest);
  }
}
