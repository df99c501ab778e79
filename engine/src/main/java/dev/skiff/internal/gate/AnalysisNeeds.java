package dev.skiff.internal.gate;

import com.google.protobuf.ByteString;
import dev.skiff.internal.data.ModelMatrix;
import dev.skiff.internal.data.SiteRole;
import dev.skiff.internal.data.Spline;
import dev.skiff.internal.mask.Primitives;
import dev.skiff.internal.model.KinkedModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.plan.ValidationFlags;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.protocol.StatisticMessages;
import dev.skiff.internal.statistic.Census;
import dev.skiff.internal.statistic.Checksum;
import dev.skiff.internal.statistic.EventCounts;
import dev.skiff.internal.statistic.ExpectedEvents;
import dev.skiff.internal.statistic.GroupMoments;
import dev.skiff.internal.statistic.Groups;
import dev.skiff.internal.statistic.InformationMatrix;
import dev.skiff.internal.statistic.MarginalInformation;
import dev.skiff.internal.statistic.ProfiledInformation;
import dev.skiff.internal.statistic.RiskSums;
import dev.skiff.internal.statistic.ScoreHistogram;
import dev.skiff.internal.statistic.Scores;
import dev.skiff.internal.statistic.Spreads;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.TermRows;
import dev.skiff.internal.statistic.TimedInformation;
import dev.skiff.internal.statistic.TreeStatistic;
import dev.skiff.internal.statistic.ValueBins;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Plan;
import dev.skiff.v1.Sampling;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * All that one approved analysis may ask of a site, and how often. Whatever is not listed here is
 * refused. A statistic is counted by its different forms, so that a repeat after a fault costs
 * nothing.
 */
public final class AnalysisNeeds {
  /**
   * The points at which an exact fit may ask for one kind of derivative. It needs under 20, or
   * about 40 to find a separation.
   */
  public static final int MOST_POINTS = 100;

  /**
   * The rounds of any other fit, unless its analysis gives {@code max-rounds}. Few fits need a
   * tenth of them.
   */
  private static final int USUAL_ROUNDS = 5_000;

  /** A round can take a few requests, as when a masked sum needs more bits. */
  private static final int REQUESTS_IN_ROUND = 3;

  /** The requests of the set-up and of all statistics, with room for a hundred lost connections. */
  private static final int OTHER_REQUESTS = 1_000;

  /** A quantile lies between two order statistics, and a table has three quartiles. */
  private static final int NODES_OF_QUANTILE = 2;

  private static final int QUARTILES = 3;

  private final DataFlags flags;
  private final long mostRequests;
  private final Map<String, Set<ByteString>> forms = new HashMap<>();
  private Plan planMessage = Plan.getDefaultInstance();
  private TrainingPlan plan = TrainingPlan.NONE;
  private long requests;

  AnalysisNeeds(DataFlags flags, long maxRounds) {
    this.flags = flags;
    mostRequests = OTHER_REQUESTS + REQUESTS_IN_ROUND * rounds(flags, maxRounds);
  }

  /** The most rounds beside those of statistics, given the job's {@code --max-rounds}. */
  public static long rounds(DataFlags flags, long maxRounds) {
    if (!flags.trains() || flags.get(JobFlags.INFERENCE)) {
      return 0;
    }
    return maxRounds >= JobFlags.DEFAULT_MAX_ROUNDS
        ? (long) USUAL_ROUNDS * ValidationFlags.mostFits(flags)
        : maxRounds;
  }

  void admit(Request request) {
    ApprovalRules.unless(
        ++requests <= mostRequests,
        "the job has made more requests than the approved analysis needs; check the coordinator, or give a long fit max-rounds in the study");
    Statistic statistic = request.statistic();
    if (statistic instanceof TreeStatistic) {
      // The ProtocolRules hold it to a job of trees, in which each round asks in another form.
      return;
    }
    if (statistic != null) {
      admit(statistic);
    } else if (!needs(request.instruction())) {
      throw ApprovalRules.departure("the analysis needs no request of this kind");
    } else if (request.instruction().hasConfigure()) {
      planMessage = request.instruction().getConfigure().getPlan();
      plan = PlanMessages.fromProto(planMessage);
    }
  }

  /** The {@link ProtocolRules} hold the plan to the flags. */
  private boolean needs(Instruction instruction) {
    boolean iterates = flags.fitsModel() && !flags.get(JobFlags.INFERENCE) && isReady();
    return switch (instruction.getKindCase()) {
      case DESCRIBE, SECURE, CONFIGURE -> true;
      case ASSESS -> flags.fitsModel();
      case EPOCH, STEP, INSPECT -> iterates && plan.isLinear();
      case TRAIN -> iterates && plan.isNetwork();
      case SAMPLING ->
          iterates
              && plan.model() instanceof KinkedModel
              && isOverAllRows(instruction.getSampling());
      default -> false;
    };
  }

  private static boolean isOverAllRows(Sampling sampling) {
    return sampling.hasSurvey()
        || sampling.hasRoundKinks()
        || (sampling.hasBatch() && sampling.getBatch().getSize() == 0);
  }

  private boolean isReady() {
    return plan.hasRows() && !plan.schema().lacksKnots();
  }

  private void admit(Statistic statistic) {
    int most = mostForms(statistic);
    if (most == 0) {
      throw ApprovalRules.departure(
          "the analysis does not need the statistic " + statistic.name() + " in this form");
    }
    Set<ByteString> seen = forms.computeIfAbsent(statistic.name(), name -> new HashSet<>());
    ByteString form =
        ByteString.copyFrom(
            Primitives.sha256(
                planMessage.toByteArray(), StatisticMessages.toProto(statistic).toByteArray()));
    if (!seen.contains(form) && seen.size() >= most) {
      throw ApprovalRules.departure(
          "it has asked for the statistic "
              + statistic.name()
              + " in more ways than the analysis needs");
    }
    seen.add(form);
  }

  private int mostForms(Statistic statistic) {
    if (statistic instanceof Checksum
        || statistic instanceof Census
        || statistic instanceof Spreads) {
      return RequestLimit.MOST_FORMS;
    }
    if (!plan.hasRows() || !statistic.followsFrom(flags)) {
      return 0;
    }
    if (statistic instanceof ValueBins bins) {
      return seeksQuantiles(bins) ? ValueBins.DEPTH : 0;
    }
    if (!flags.get(JobFlags.DESCRIBE).isEmpty()) {
      return statistic instanceof GroupMoments moments && moments.by() == by() ? 1 : 0;
    }
    if (statistic instanceof EventCounts counts) {
      // The first form finds how far the times go.
      return counts.by() == by() ? 2 : 0;
    }
    if (!flags.fitsModel() || !isReady()) {
      return 0;
    }
    if (statistic instanceof TermRows) {
      return plan.isLinear() ? 1 : 0;
    }
    if (statistic instanceof Scores || statistic instanceof ScoreHistogram) {
      return RequestLimit.MOST_FORMS + ValidationFlags.mostFits(flags) - 1;
    }
    return plan.isLinear() && plan.l2() == 0 && isDerivative(statistic)
        ? MOST_POINTS * ValidationFlags.mostFits(flags)
        : 0;
  }

  private boolean isDerivative(Statistic statistic) {
    if (plan.poolsRiskSets()) {
      return statistic instanceof RiskSums || statistic instanceof ExpectedEvents;
    }
    if (plan.siteRole() == SiteRole.OWN_INTERCEPT) {
      return statistic instanceof ProfiledInformation;
    }
    return statistic instanceof InformationMatrix
        || (statistic instanceof MarginalInformation
            && plan.siteRole() == SiteRole.RANDOM_INTERCEPT)
        || (statistic instanceof TimedInformation && flags.get(JobFlags.CHECK_HAZARDS));
  }

  private int by() {
    return Groups.of(flags, plan).input();
  }

  /**
   * Whether it narrows only as many ranges as the table's quartiles, or the missing knots, lie in.
   */
  private boolean seeksQuantiles(ValueBins bins) {
    boolean describes = !flags.get(JobFlags.DESCRIBE).isEmpty();
    int series = Groups.of(flags, plan).count() + 1;
    return bins.by() == by()
        && !(describes && bins.ranges().length > 0)
        && Arrays.stream(bins.nodes())
            .boxed()
            .collect(Collectors.groupingBy(ValueBins::series, Collectors.counting()))
            .entrySet()
            .stream()
            .allMatch(
                nodes ->
                    nodes.getValue()
                        <= NODES_OF_QUANTILE
                            * (describes ? QUARTILES : missingKnots(nodes.getKey() / series)));
  }

  private long missingKnots(int input) {
    ModelMatrix matrix = plan.schema().matrix();
    Spline spline = matrix == null ? null : matrix.splines().get(input);
    return spline == null ? 0 : spline.knots().stream().filter(knot -> knot.isNaN()).count();
  }
}
