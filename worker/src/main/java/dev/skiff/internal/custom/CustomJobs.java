package dev.skiff.internal.custom;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;

/** Says which jobs a worker with code of its own can serve. */
public final class CustomJobs {
  private CustomJobs() {}

  /** Refuses a job with a built-in model, for a worker that has {@code own} code. */
  public static void require(DataFlags options, String own) {
    ModelType model = options.find(JobFlags.MODEL);
    if (model != null && model != OperatorModel.CUSTOM) {
      throw new BadInputException(
          "this worker has %s of its own, so the job needs --model custom, not %s"
              .formatted(own, model.flag()));
    }
  }
}
