package dev.skiff.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.model.Model;
import dev.skiff.testing.Federation;
import dev.skiff.worker.Network;
import dev.skiff.worker.Result;
import dev.skiff.worker.Worker;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Workers that bring a network of their own. */
class OwnNetworkTest {
  /** Least squares for y = Ax, where the site's x are positive or negative. A is 2 by 3. */
  private record Plane(int sign, long startOffset, int[][] shapes) implements Network {
    static final float[] TRUTH = {1, -2, 0.5f, 0, 3, -1};

    Plane(int sign, long startOffset) {
      this(sign, startOffset, new int[][] {{2, 3}});
    }

    @Override
    public int rows() {
      return 500;
    }

    @Override
    public void start(long seed, float[] parameters) {
      Random random = new Random(seed + 1_000_003 * startOffset);
      for (int i = 0; i < parameters.length; i++) {
        parameters[i] = (float) random.nextGaussian();
      }
    }

    @Override
    public double gradient(float[] parameters, int[] rows, float[] gradient) {
      assertThat(rows.length).isBetween(1, MOST_ROWS);
      double loss = 0;
      for (int row : rows) {
        double[] x = new SplittableRandom(row).doubles(3).map(value -> sign * value).toArray();
        for (int first = 0; first < 6; first += 3) {
          double error = 0;
          for (int j = 0; j < 3; j++) {
            error += (parameters[first + j] - TRUTH[first + j]) * x[j];
          }
          for (int j = 0; j < 3; j++) {
            gradient[first + j] += (float) (error * x[j] / rows.length);
          }
          loss += error * error / 2 / rows.length;
        }
      }
      return loss;
    }

    @Override
    public double validationLoss(float[] parameters, int[] rows) {
      return gradient(parameters, rows, new float[parameters.length]);
    }
  }

  @TempDir Path folder;
  private final List<Worker> workers = new ArrayList<>();

  @AfterEach
  void closeWorkers() {
    workers.forEach(Worker::close);
  }

  private Result train(Federation federation, Network... networks) throws InterruptedException {
    for (Network network : networks) {
      workers.add(
          Worker.builder()
              .coordinator(federation.address().toString())
              .name("site-" + workers.size())
              .network(network)
              .policy("standard")
              .start());
    }
    return workers.get(0).await();
  }

  @ParameterizedTest
  @CsvSource({"auto, epochs, 100", "auto, secure, true", "fedavg, server-momentum, 0.5"})
  void theWorkersGetTheNearbyParameters(String method, String flag, String value) throws Exception {
    try (Federation federation =
        new Federation(folder).start(Federation.job(3, method, flag, value))) {
      Result result = train(federation, new Plane(1, 0), new Plane(-1, 0), new Plane(1, 0));
      assertThat(result.status()).isEqualTo("finished");
      assertThat(result.parameters()).containsExactly(Plane.TRUTH, within(0.05f));
      assertThatThrownBy(() -> Model.parse(result.modelJson().orElseThrow()))
          .hasMessageContaining("\"tensors\"");
      assertThat(federation.result().totals().validation()).containsOnlyKeys("validation_loss");
    }
  }

  /**
   * The loss |w − t|²/2 for t = TRUTH + offset, from the start TRUTH. Its one buffer moves half way
   * to the site's own mean in each batch.
   */
  private record Nearby(float offset, float mean, int rows) implements Network {
    @Override
    public int[][] shapes() {
      return new int[][] {{2, 3}, {1}};
    }

    @Override
    public int buffers() {
      return 1;
    }

    @Override
    public void start(long seed, float[] parameters) {
      System.arraycopy(Plane.TRUTH, 0, parameters, 0, 6);
    }

    @Override
    public double gradient(float[] parameters, int[] batch, float[] gradient) {
      double loss = 0;
      for (int i = 0; i < 6; i++) {
        gradient[i] = parameters[i] - Plane.TRUTH[i] - offset * (i % 4);
        loss += gradient[i] * gradient[i] / 2;
      }
      gradient[6] = (parameters[6] + mean) / 2;
      return loss;
    }

    @Override
    public double validationLoss(float[] parameters, int[] batch) {
      return gradient(parameters, batch, new float[7]);
    }
  }

  /** The full step is 0.5 long, which is 150 times the way to the optimum. */
  @ParameterizedTest
  @CsvSource({
    "auto, epochs, 60",
    "auto, secure, true",
    "auto, step, 0.001",
    "fedavg, local-steps, 3"
  })
  void aTrainedStartIsImprovedAndItsBufferIsPooled(String method, String flag, String value)
      throws Exception {
    try (Federation federation =
        new Federation(folder).start(Federation.job(3, method, flag, value))) {
      float[] found =
          train(
                  federation,
                  new Nearby(0.002f, 1, 200),
                  new Nearby(0.002f, 4, 200),
                  new Nearby(0.002f, 10, 400))
              .parameters();
      for (int i = 0; i < 6; i++) {
        assertThat(found[i]).isCloseTo(Plane.TRUTH[i] + 0.002f * (i % 4), within(3e-4f));
      }
      assertThat(found[6]).isCloseTo((1 + 4 + 2 * 10) / 4f, within(0.1f));
    }
  }

  @Test
  void aStartThatCannotBeBeatenIsKept() throws Exception {
    try (Federation federation = new Federation(folder).start(Federation.job(1, "auto"))) {
      Result result = train(federation, new Nearby(0, 1, 200));
      assertThat(result.reason()).contains("no step beat the start");
      assertThat(result.parameters()).startsWith(Plane.TRUTH);
    }
  }

  @Test
  void differentStartsArePooledWithANote() throws Exception {
    try (Federation federation = new Federation(folder).start(Federation.job(2, "auto"))) {
      Result result = train(federation, new Plane(1, 0), new Plane(-1, 1));
      assertThat(result.parameters()).containsExactly(Plane.TRUTH, within(0.05f));
      assertThat(federation.result().outcome().notes())
          .anyMatch(note -> note.contains("begin differently in 1 of 1 tensors"));
    }
  }

  @Test
  void differentShapesAreRefused() {
    try (Federation federation = new Federation(folder).start(Federation.job(2, "auto"))) {
      assertThatThrownBy(
              () -> train(federation, new Plane(1, 0), new Plane(1, 0, new int[][] {{3, 2}})))
          .hasMessageContaining("site-0 and site-1 have different shapes");
    }
  }
}
