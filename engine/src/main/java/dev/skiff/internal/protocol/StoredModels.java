package dev.skiff.internal.protocol;

import static dev.skiff.internal.BadInputException.check;
import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.RowWeighting;
import dev.skiff.internal.plan.StoredModel;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.v1.EvaluatedModel;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.Base64;
import java.util.List;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.InflaterInputStream;

/**
 * The value of {@code --evaluate}: an {@code EvaluatedModel} of data.proto, deflated, in Base64 and
 * cut into words.
 */
public final class StoredModels {
  /** The most bytes of a model once it is inflated, which is the size of the largest upload. */
  private static final int MOST_BYTES = 1 << 26;

  /** A model as the sites score it. */
  @SuppressWarnings("ArrayRecordComponent") // Nothing changes or compares it.
  public record UnpackedModel(TrainingPlan plan, double[] point) {}

  private StoredModels() {}

  /** The value for the model z of a plan; a {@link BadInputException} if it is too large. */
  public static StoredModel pack(TrainingPlan plan, double[] z) {
    EvaluatedModel model =
        EvaluatedModel.newBuilder()
            .setPlan(PlanMessages.toProto(plan.with(plan.l2(), RowWeighting.NONE.withFold(1, 0))))
            .setPoint(Packing.pack(z))
            .build();
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream out = new DeflaterOutputStream(bytes)) {
      model.writeTo(out);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    List<String> words =
        Base64.getMimeEncoder(DataLimits.TEXT, new byte[] {'\n'})
            .encodeToString(bytes.toByteArray())
            .lines()
            .toList();
    check(
        words.size() <= DataLimits.COLUMNS && model.getSerializedSize() <= MOST_BYTES,
        "the model is too large to be sent with a job; have each site run skiff evaluate");
    return new StoredModel(words);
  }

  /** The model that a job evaluates; a {@link MalformedException} if the value is none. */
  public static UnpackedModel unpack(DataFlags flags) {
    EvaluatedModel model;
    try {
      byte[] deflated =
          Base64.getDecoder().decode(String.join("", flags.get(JobFlags.EVALUATE).words()));
      model =
          EvaluatedModel.parseFrom(
              new InflaterInputStream(new ByteArrayInputStream(deflated)).readNBytes(MOST_BYTES));
    } catch (IOException | IllegalArgumentException e) {
      throw new MalformedException("the model to evaluate cannot be read");
    }
    TrainingPlan plan = PlanMessages.fromProto(model.getPlan());
    double[] point = Packing.unpack(model.getPoint());
    require(
        plan.hasRows() && plan.weighting().scoresOnly() && plan.takes(point),
        "the model to evaluate does not fit its plan");
    return new UnpackedModel(plan, point);
  }
}
