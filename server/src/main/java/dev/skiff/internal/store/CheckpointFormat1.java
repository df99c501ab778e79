package dev.skiff.internal.store;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.coordinator.run.JobMessages;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.model.KinkedModel;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.saved.SavedField;
import dev.skiff.internal.saved.SavedRow;
import dev.skiff.internal.saved.SavedRun;
import dev.skiff.v1.Job;
import dev.skiff.v1.Profile;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/**
 * Reads a checkpoint of format 1, and gives each of its values the name that it has in format 2.
 * The order of the calls below is that format, so it must never change.
 */
final class CheckpointFormat1 {
  /** Up to this dimension, {@code auto} ran the ellipsoid method on a loss with kinks. */
  private static final int MOST_FOR_ELLIPSOID = 20;

  private static final List<String> ELLIPSOID_FLAGS = List.of("radius", "batch", "beta");
  private static final List<String> ANDERSON_PHASES =
      List.of("BEST_POINT", "SAFEGUARD_START", "EXTRAPOLATION", "UPDATE");

  private final PositionalReader in;

  private CheckpointFormat1(PositionalReader in) {
    this.in = in;
  }

  static SavedRun read(byte[] bytes) throws InvalidProtocolBufferException {
    PositionalReader in = new PositionalReader(ByteBuffer.wrap(bytes));
    SavedRun.Builder run = SavedRun.newBuilder().setJob(Job.parseFrom(in.sequence(1)));
    for (String name : in.texts()) {
      run.addSitesBuilder().setName(name).setProfile(Profile.parseFrom(in.sequence(1)));
    }
    run.setUncompressedBytes(in.integer()).setLatest(row(in)).setHistoryStride(1L << in.count(52));
    for (int left = in.length(Long.BYTES); left > 0; left--) {
      run.addHistory(row(in));
    }
    run.setId(in.integer())
        .addAllCohort(in.texts())
        .setRounds(in.integer())
        .setEpochs(in.integer());

    JobSpec job = JobMessages.fromProto(run.getJob());
    TrainingPlan plan = Agreement.reach(job.data(), Checkpoint.profiles(run));
    PositionalReader state = new PositionalReader(in.sequence(1).asReadOnlyByteBuffer());
    run.setTraining(new CheckpointFormat1(state).training(job, plan).group);
    MalformedException.require(state.atEnd(), "it holds more state than its method has");
    return run.build();
  }

  private static SavedRow.Builder row(PositionalReader in) {
    return SavedRow.newBuilder()
        .setRounds(in.integer())
        .setRelativeResidual(in.number())
        .setObjective(in.number())
        .setBytesUp(in.integer())
        .setBytesDown(in.integer())
        .setSeconds(in.number());
  }

  private Part training(JobSpec job, TrainingPlan plan) {
    Part monitor =
        new Part()
            .numbers("first_residual residual objective")
            .flags("best_is_stale")
            .integers("peer_bytes")
            .vectors("best_point")
            .numbers("best_residual best_objective")
            .texts("notes");
    Part method =
        switch (job.method()) {
          case "auto" ->
              plan.model() instanceof KinkedModel ? autoWithKinks(job, plan) : auto(plan);
          case "marina", "diana", "ef21" -> descent();
          case "sgd", "fedavg" -> stochastic();
          case "average", "lsdsgd", "wlsdsgd" -> oneExchange();
          case "ellipsoid" -> cuttingPlanes(plan);
          case "gossip", "gossip-nesterov" -> gossip();
          default -> throw new MalformedException("its method is unknown");
        };
    return new Part().group("monitor", monitor).group("method", method);
  }

  private Part auto(TrainingPlan plan) {
    return new Part()
        .integers("sites")
        .flags("first_probe")
        .numbers("best_residual")
        .vectors("pending_point")
        .numbers("move_error upload_error")
        .group("stall", stall())
        .group("refinement", new Part().integers("idle_rounds").numbers("objective"))
        .group("search", plan.hasObjective() ? quasiNewton() : anderson());
  }

  private Part quasiNewton() {
    return new Part()
        .vectors("z g")
        .numbers("objective gradient_error radius smoothness")
        .integers("rejections")
        .flags("started")
        .numbers("objective_error")
        .group(
            "precision", new Part().flags("guards_drift").numbers("factor contraction alignment"))
        .group("inverse_hessian", inverseHessian())
        .group(
            "hessian_schedule",
            new Part()
                .vectors("log_residuals")
                .integers("steps matrices next_diagonal")
                .flags("unavailable diagonal_only"));
  }

  private Part inverseHessian() {
    return new Part()
        .numbers("gamma")
        .list("pairs", in.length(Long.BYTES), i -> new Part().vectors("s y").numbers("curvature"))
        .group(
            "preconditioner",
            new Part()
                .vectors("diagonal")
                .rows("factor", in.length(Long.BYTES))
                .numbers("trace inverse_trace"));
  }

  private Part anderson() {
    return new Part()
        .vectors("best x r w field_at_w safeguard_end")
        .text("phase", ANDERSON_PHASES.get(in.count(ANDERSON_PHASES.size() - 1)))
        .numbers("best_residual beta")
        .flags("beta_fitted")
        .numbers("lipschitz slope_to_w")
        .flags("mixed")
        .numbers("noise precision_factor progress_residual")
        .integers("idle_rounds mispredictions")
        .numbers("safeguard_residual")
        .integers("safeguard_steps plain_steps_left")
        .group(
            "history",
            new Part()
                .list(
                    "iterates",
                    in.length(Long.BYTES),
                    i -> new Part().vectors("point direction").numbers("norm noise")));
  }

  private Part autoWithKinks(JobSpec job, TrainingPlan plan) {
    if (plan.dimension() <= MOST_FOR_ELLIPSOID
        || ELLIPSOID_FLAGS.stream().anyMatch(job.methodFlags()::containsKey)) {
      return cuttingPlanes(plan);
    }
    return new Part()
        .vectors("z")
        .numbers("width")
        .integers("sites")
        .numbers("first_objective best_objective")
        .integers("rounds")
        .numbers("progress_objective")
        .integers("progress_round");
  }

  private Part descent() {
    return new Part()
        .vectors("z h g anchor anchor_operator")
        .numbers("anchor_objective")
        .integers("sites counter")
        .numbers("step")
        .integers("epoch_length moves_in_epoch")
        .numbers("accumulated_variance")
        .flags("between_epochs")
        .group("tuner", new Part().numbers("ceiling steps squares products variance"))
        .group("stall", stall());
  }

  private Part stall() {
    return new Part()
        .numbers("residual objective gained")
        .integers("rounds improved_round residual_fell_round");
  }

  private Part stochastic() {
    return new Part()
        .vectors("z")
        .integers("updates check_at")
        .numbers("first_objective safe_step")
        .integers("sites")
        .group("recent", runningMean());
  }

  private Part runningMean() {
    return new Part().vectors("mean").integers("count");
  }

  private Part oneExchange() {
    Part method = new Part().integers("steps");
    List<String> sites = in.texts();
    return method.list(
        "results", sites.size(), i -> new Part().text("site", sites.get(i)).vectors("last trail"));
  }

  private Part cuttingPlanes(TrainingPlan plan) {
    return new Part()
        .integers("sites")
        .numbers("first_objective best_objective lower_bound radius")
        .integers("growths counter cuts_left batch")
        .group("ellipsoid", new Part().vectors("centre").rows("factor", plan.dimension()))
        .group(
            "candidates",
            new Part().group("mean", runningMean()).vectors("best_centre").numbers("best_loss"));
  }

  private Part gossip() {
    Part method = new Part().texts("founders").integers("sites network");
    Part counters = new Part().integers("rounds");
    List<String> workers = in.texts();
    counters.list(
        "sent",
        workers.size(),
        i -> new Part().text("worker", workers.get(i)).integers("instance bytes"));
    return method.group("counters", counters);
  }

  /** A group of fields. A method that takes several names, with spaces between, reads one each. */
  private final class Part {
    final SavedField.Builder group = SavedField.newBuilder();

    Part integers(String names) {
      return each(names, field -> field.setInteger(in.integer()));
    }

    Part numbers(String names) {
      return each(names, field -> field.setNumber(in.number()));
    }

    Part flags(String names) {
      return each(names, field -> field.setFlag(in.count(1) == 1));
    }

    Part vectors(String names) {
      return each(names, field -> field.setVector(in.sequence(Double.BYTES)));
    }

    Part text(String name, String text) {
      return each(name, field -> field.setText(text));
    }

    Part group(String name, Part part) {
      return each(name, field -> field.mergeFrom(part.group.build()));
    }

    Part list(String name, int length, IntFunction<Part> item) {
      return each(
          name,
          field -> IntStream.range(0, length).forEach(i -> field.addChildren(item.apply(i).group)));
    }

    Part rows(String name, int length) {
      return list(name, length, i -> new Part().vectors("row"));
    }

    Part texts(String name) {
      List<String> texts = in.texts();
      return list(name, texts.size(), i -> new Part().text("text", texts.get(i)));
    }

    private Part each(String names, Consumer<SavedField.Builder> read) {
      for (String name : names.split(" ", -1)) {
        read.accept(group.addChildrenBuilder().setName(name));
      }
      return this;
    }
  }
}
