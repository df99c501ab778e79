package dev.skiff.internal.coordinator.aggregate;

import static dev.skiff.internal.MalformedException.require;
import static dev.skiff.internal.protocol.Quantity.COCOERCIVITY;
import static dev.skiff.internal.protocol.Quantity.CURVATURE_SHARE;
import static dev.skiff.internal.protocol.Quantity.DIAGONAL;
import static dev.skiff.internal.protocol.Quantity.DIFFERENCE;
import static dev.skiff.internal.protocol.Quantity.GREATEST_SQUARE;
import static dev.skiff.internal.protocol.Quantity.HESSIAN;
import static dev.skiff.internal.protocol.Quantity.HESSIAN_SHARE;
import static dev.skiff.internal.protocol.Quantity.LOSS;
import static dev.skiff.internal.protocol.Quantity.MEAN_SQUARE;
import static dev.skiff.internal.protocol.Quantity.MONOTONICITY;
import static dev.skiff.internal.protocol.Quantity.OPERATOR;
import static dev.skiff.internal.protocol.Quantity.POINT;
import static dev.skiff.internal.protocol.Quantity.SMOOTHED_LOSS;
import static dev.skiff.internal.protocol.Quantity.SMOOTHNESS;
import static dev.skiff.internal.protocol.Quantity.SQUARED_NORM;
import static dev.skiff.internal.protocol.Quantity.SUPPORT;
import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.Draw;
import dev.skiff.internal.compress.Grid;
import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.Compression;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.v1.Delta;
import dev.skiff.v1.Inspect;
import dev.skiff.v1.Inspection;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.RoundedGradient;
import dev.skiff.v1.Sampled;
import dev.skiff.v1.Sampling;
import dev.skiff.v1.Scales;
import dev.skiff.v1.Upload;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Checks the uploads of a site's {@code OpenEncoder}, and adds them to a total. An upload that does
 * not fit its instruction throws a {@link MalformedException}, and leaves the total undefined.
 */
final class OpenDecoder {
  private final Cohort cohort;
  private final TrainingPlan plan;

  // Each is made when a verb first needs it, since a large model cannot spare the others.
  private double[] sum = {};
  private double[] decoded = {};
  private @Nullable OpenUpdates updates;

  // The sites' state within the epoch, which says how their differences are packed.
  private Compressor uplink = Compression.NONE.uplink();
  private long seed;
  private long counter;

  OpenDecoder(Cohort cohort, TrainingPlan plan) {
    this.cohort = cohort;
    this.plan = plan;
  }

  /** The total over no sites. */
  Total begin(Instruction asked) {
    sum = sum.length == 0 ? new double[plan.dimension()] : sum;
    decoded = decoded.length > 0 || asked.hasTrain() ? decoded : new double[sum.length];
    Arrays.fill(sum, 0);
    Total total = new Total();
    if (asked.hasTrain()) {
      updates = updates == null ? new OpenUpdates(plan) : updates;
      updates.begin(asked.getTrain());
    } else if (asked.hasEpoch() || asked.hasStep()) {
      total.sums.put(isCompressed(asked) ? DIFFERENCE : OPERATOR, sum).put(SQUARED_NORM, 0);
      if (plan.hasObjective()) {
        total.sums.put(LOSS, 0);
      }
    } else if (asked.getInspect().getCurvature()) {
      double[] triangle =
          new double[asked.getInspect().getBits() > 0 ? Triangles.length(sum.length) : 0];
      total
          .sums
          .put(HESSIAN, triangle)
          .put(DIAGONAL, sum)
          .put(HESSIAN_SHARE, 0)
          .put(CURVATURE_SHARE, 0);
    }
    return total;
  }

  /** Follows the sites, once all have carried the instruction out. */
  void end(Total total, Instruction asked) {
    if (isCompressed(asked)) {
      total.variance = uplink.noise(sum.length, cohort.size()) * total.number(SQUARED_NORM);
    }
    if (asked.hasEpoch()) {
      uplink = Compression.of(asked.getEpoch()).uplink();
      seed = asked.getEpoch().getSeed();
      counter = asked.getEpoch().getCounter();
    } else if (asked.hasStep()) {
      counter++;
    } else if (asked.hasTrain()) {
      requireNonNull(updates).end(asked.getTrain(), total, sum);
    }
  }

  void add(Total total, Instruction asked, int member, double weight, Upload upload) {
    boolean finite =
        switch (asked.getKindCase()) {
          case EPOCH, STEP -> addDelta(total, asked, member, weight, upload);
          case TRAIN -> requireNonNull(updates).add(asked.getTrain(), weight, upload);
          case INSPECT -> addInspection(total, asked.getInspect(), weight, upload);
          case SAMPLING -> addSampled(total, asked.getSampling(), weight, upload);
          default -> throw new IllegalArgumentException(asked.getKindCase() + " has no sums");
        };
    if (!finite && total.notFiniteAt == null) {
      total.notFiniteAt = "worker " + cohort.names().get(member);
    }
  }

  private static boolean isCompressed(Instruction asked) {
    return asked.hasStep() && !asked.getStep().getExact();
  }

  /** This and the next two return whether the site's values were finite. */
  private boolean addDelta(
      Total total, Instruction asked, int member, double weight, Upload upload) {
    if (upload.hasOverflow()) {
      return false;
    }
    Uploads.expect(Upload.KindCase.DELTA, upload);
    Delta delta = upload.getDelta();
    if (plan.hasObjective()) {
      addNumber(total, LOSS, weight, delta.hasLoss() ? delta.getLoss() : Double.NaN);
    }
    if (delta.getAlong() != 0) {
      require(
          Float.isFinite(delta.getAlong()) && isCompressed(asked) && uplink instanceof Grid,
          "a Delta has a prediction that is not finite, or was not asked for");
      total.prediction += weight * delta.getAlong();
      total.predictionSize += weight * Math.abs(delta.getAlong());
    }
    if (isCompressed(asked)) {
      Draw draw = new Draw(seed, counter + 1, cohort.names().get(member), member, cohort.size());
      decode(total, uplink, delta.getPayload().toByteArray(), draw, weight);
    } else if (delta.getRounded()) {
      require(asked.getEpoch().getPrecision() > 0, "a Delta is rounded, and had to be exact");
      decode(total, Grid.ANY, delta.getPayload().toByteArray(), Draw.NONE, weight);
    } else {
      Packing.unpack(delta.getPayload(), decoded);
    }
    VectorMath.add(sum, weight, decoded);
    total.vector(SQUARED_NORM)[0] += weight * weight * VectorMath.dot(decoded, decoded);
    return true;
  }

  /** Unpacks a site's vector, and adds its part to the bound on the total's error. */
  private void decode(Total total, Compressor codec, byte[] payload, Draw draw, double weight) {
    codec.decode(payload, decoded, draw);
    total.errorBound +=
        codec instanceof Grid
            ? weight * Math.sqrt(decoded.length) * Grid.spacingOf(payload) / 2
            : Double.POSITIVE_INFINITY;
  }

  private boolean addInspection(Total total, Inspect asked, double weight, Upload upload) {
    Uploads.expect(Upload.KindCase.INSPECTION, upload);
    Inspection site = upload.getInspection();
    if (asked.getConstants()) {
      require(
          site.getCocoercivity() >= 0 && Double.isFinite(site.getMonotonicity()),
          "an Inspection holds constants out of range");
      if (!site.hasCocoercivity() || Double.isInfinite(site.getCocoercivity())) {
        return false;
      }
      addBound(total, COCOERCIVITY, weight, site.getCocoercivity());
      addBound(total, MONOTONICITY, weight, site.getMonotonicity());
      return true;
    }
    PackedHessian hessian =
        new PackedHessian(site.getScales().toByteArray(), site.getFactor().toByteArray());
    if (hessian.known()) {
      if (asked.getBits() > 0 && hessian.factor().length > 0) {
        hessian.addTo(total.vector(HESSIAN), sum.length, weight);
        addNumber(total, HESSIAN_SHARE, weight, 1);
      } else {
        hessian.addDiagonalTo(total.vector(DIAGONAL), weight);
      }
      addNumber(total, CURVATURE_SHARE, weight, 1);
    }
    return true;
  }

  private boolean addSampled(Total total, Sampling asked, double weight, Upload upload) {
    Uploads.expect(Upload.KindCase.SAMPLED, upload);
    Sampled site = upload.getSampled();
    if (site.hasDiverged() && !asked.hasSurvey()) {
      return false;
    }
    if (asked.hasBatch() && site.hasBatchGradient()) {
      addVector(total, OPERATOR, weight, site.getBatchGradient().getGradient());
      addNumber(total, LOSS, weight, site.getBatchGradient().getLoss());
    } else if (asked.hasWalk() && site.hasWalked()) {
      addVector(total, POINT, weight, site.getWalked().getPoint());
    } else if (asked.hasRoundKinks() && site.hasRoundedGradient()) {
      RoundedGradient smoothed = site.getRoundedGradient();
      addVector(total, OPERATOR, weight, smoothed.getGradient());
      addNumber(total, SMOOTHED_LOSS, weight, smoothed.getRounded());
      addNumber(total, SUPPORT, weight, smoothed.getSupport());
      addNumber(total, LOSS, weight, smoothed.getExact());

    } else if (asked.hasSurvey() && site.hasScales()) {
      Scales scales = site.getScales();
      require(
          scales.getSmoothness() > 1e-300
              && scales.getMeanSquare() >= 1
              && scales.getGreatestSquare() >= 1
              && Double.isFinite(
                  scales.getSmoothness() + scales.getMeanSquare() + scales.getGreatestSquare()),
          "its Scales are out of range");
      addBound(total, SMOOTHNESS, weight, scales.getSmoothness());
      addBound(total, MEAN_SQUARE, weight, scales.getMeanSquare());
      addBound(total, GREATEST_SQUARE, weight, scales.getGreatestSquare());
    } else {
      throw new MalformedException(
          "expected the answer to " + asked.getVerbCase() + " but got " + site.getAnswerCase());
    }
    return true;
  }

  private void addVector(Total total, Quantity quantity, double weight, ByteString packed) {
    Packing.unpack(packed, decoded);
    VectorMath.add(sum, weight, decoded);
    total.sums.put(quantity, sum);
  }

  private static void addNumber(Total total, Quantity quantity, double weight, double value) {
    require(Double.isFinite(value), "the loss is missing or not finite");
    if (!total.sums.has(quantity)) {
      total.sums.put(quantity, 0);
    }
    total.vector(quantity)[0] += weight * value;
  }

  /** Adds a number whose maximum is wanted as well as its mean. */
  private static void addBound(Total total, Quantity quantity, double weight, double value) {
    addNumber(total, quantity, weight, value);
    total.maxima.put(
        quantity, total.maxima.has(quantity) ? Math.max(total.maximum(quantity), value) : value);
  }
}
