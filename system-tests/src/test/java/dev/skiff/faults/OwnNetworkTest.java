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
  void theWorkersGetTheTrainedParameters(String method, String flag, String value)
      throws Exception {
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

  @Test
  void differentStartsAreRefused() {
    try (Federation federation = new Federation(folder).start(Federation.job(2, "auto"))) {
      assertThatThrownBy(() -> train(federation, new Plane(1, 0), new Plane(1, 1)))
          .hasMessageContaining("begin at different points");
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
