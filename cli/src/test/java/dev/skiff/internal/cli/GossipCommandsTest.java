package dev.skiff.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.gson.JsonObject;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.testing.Processes;
import dev.skiff.testing.Proxy;
import dev.skiff.testing.SharedData;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Skiff.Ran;
import dev.skiff.testing.Waits;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Gossip from the command line, on tables. */
class GossipCommandsTest {
  private static final int FEATURES = 5;
  private static final int WORKERS = 8;

  @TempDir Path folder;

  /** Each row is the features, an amount and a 0/1 class. */
  private final List<double[]> pooled = new ArrayList<>();

  /** Writes a site whose size and feature means are its own. */
  private Path site(int number) throws IOException {
    Random random = new Random(31L * number);
    List<String> lines = new ArrayList<>(List.of("a,b,c,d,e,amount,class"));
    for (int count = 0; count < 20 + 15 * number; count++) {
      double[] row = new double[FEATURES + 2];
      double score = 0.5;
      for (int j = 0; j < FEATURES; j++) {
        row[j] = random.nextGaussian() + (number % FEATURES == j ? 2 : 0);
        score += (j - 2) * 0.4 * row[j];
      }
      row[FEATURES] = score + random.nextGaussian();
      row[FEATURES + 1] = score + random.nextGaussian() > 0 ? 1 : 0;
      pooled.add(row);
      lines.add(Arrays.stream(row).mapToObj(Double::toString).collect(Collectors.joining(",")));
    }
    return Files.write(folder.resolve("w" + number + ".csv"), lines);
  }

  /** The weights and then the intercept, by Newton's method on the pooled rows. */
  private double[] pooledSolution(boolean logistic) {
    int size = FEATURES + 1;
    double[] z = new double[size];
    for (int steps = 0; steps < 20; steps++) {
      DMatrixRMaj gradient = new DMatrixRMaj(size, 1);
      DMatrixRMaj hessian = new DMatrixRMaj(size, size);
      for (int j = 0; j < FEATURES; j++) {
        hessian.set(j, j, 1e-4 * pooled.size());
        gradient.set(j, hessian.get(j, j) * z[j]);
      }
      for (double[] row : pooled) {
        double[] x = Arrays.copyOf(row, size);
        x[FEATURES] = 1;
        double fit = logistic ? 1 / (1 + Math.exp(-VectorMath.dot(x, z))) : VectorMath.dot(x, z);
        VectorMath.add(gradient.data, fit - row[FEATURES + (logistic ? 1 : 0)], x);
        DMatrixRMaj column = new DMatrixRMaj(x);
        CommonOps_DDRM.multAddTransB(logistic ? fit * (1 - fit) : 1, column, column, hessian);
      }
      DMatrixRMaj step = new DMatrixRMaj(size, 1);
      CommonOps_DDRM.solve(hessian, gradient, step);
      VectorMath.add(z, -1, step.data);
    }
    return z;
  }

  private static String job(boolean logistic) {
    return "--standardize false --tolerance 1e-9 "
        + (logistic
            ? "--model logistic --label class --ignore amount"
            : "--model linear --label amount --ignore class");
  }

  private void assertPooled(Ran ran, Path out, boolean logistic) throws IOException {
    assertThat(ran.status()).as(ran.err()).isZero();
    JsonObject model = Skiff.json(out.resolve("model.json"));
    double[] found = new double[FEATURES + 1];
    var weights = model.getAsJsonArray("coefficients").get(0).getAsJsonArray();
    var intercept = model.getAsJsonArray("intercepts").get(0);
    Arrays.setAll(found, j -> (j < FEATURES ? weights.get(j) : intercept).getAsDouble());
    assertThat(found).containsExactly(pooledSolution(logistic), within(1e-6));
  }

  @Test
  void aScheduleFromAFileReachesThePooledModelAfterAStopAtTheLimit() throws IOException {
    Path links =
        Files.writeString(folder.resolve("links.txt"), "1 2\n2 3\n@3\n1 3\n3 2\n@5 repeat");
    Path out = folder.resolve("out");
    Object[] command = {
      "run --method gossip",
      job(true),
      "--site",
      site(0),
      "--site",
      site(1),
      "--site",
      site(2),
      "--topology",
      links,
      "--out",
      out,
      "--max-rounds",
      12
    };
    Ran stopped = Skiff.run(command);
    assertThat(stopped.status()).as(stopped.err()).isEqualTo(3);
    assertThat(Skiff.summary(out).get("rounds").getAsLong()).isEqualTo(12);
    command[command.length - 1] = 5000;
    assertPooled(Skiff.run(command), out, true);
  }

  @Test
  void aBadTopologyOrJobIsRefusedWithItsCause() throws IOException {
    Path links = Files.writeString(folder.resolve("links.txt"), "a b\nb c d\n");
    Path data = site(0);
    assertRefused(data, links + " line 2", "--topology", links);
    assertRefused(data, "is not ring, complete, random or a file", "--topology rnig");
    assertRefused(data, "strongly convex", "--l2 0");
    assertRefused(data, "saddle problem", "--model auc");
    assertRefused(data, "no link for site-1", "--topology", Files.writeString(links, "a b\n"));
  }

  private void assertRefused(Path data, String why, Object... flags) throws IOException {
    Path out = Files.createTempDirectory(folder, "out");
    List<Object> command = new ArrayList<>(List.of("run --method gossip --workers 2 --data", data));
    command.addAll(List.of("--out", out));
    command.addAll(List.of(flags));
    Ran ran = Skiff.run(command.toArray());
    assertThat(ran.status()).as(ran.err()).isEqualTo(2);
    assertThat(ran.err()).contains(why);
  }

  @Test
  void aRealTableSplitByLabelReachesItsReference() throws IOException {
    Path out = folder.resolve("out");
    Path bank = SharedData.file("tables/bank.csv");
    Ran ran =
        Skiff.run(
            "run --method gossip-nesterov --workers 8 --split by-label --data", bank, "--out", out);
    assertThat(ran.status()).as(ran.err()).isZero();
    assertThat(Skiff.summary(out).get("objective").getAsDouble())
        .isCloseTo(0.2412121844, within(2e-7));
  }

  @Test
  @Tag("slow")
  void eightProcessesOnARingWithChordsReachThePooledModelsThroughCutLinks() throws Exception {
    String address = "127.0.0.1:" + Waits.freePort();
    StringBuilder links = new StringBuilder("w0 w4\nw2 w6\nw1 w5\n");
    List<Proxy> proxies = new ArrayList<>();
    try (Processes processes = new Processes(folder)) {
      processes.skiff(
          "coordinator", "coordinator --listen", address, "--state", folder.resolve("s"));
      for (int i = 0; i < WORKERS; i++) {
        int port = Waits.freePort();
        proxies.add(Proxy.to(port));
        links.append("w%d w%d\n".formatted(i, (i + 1) % WORKERS));
        processes.skiff(
            "w" + i,
            "worker --connect-timeout 3m --coordinator %s --name w%d".formatted(address, i),
            "--peer-listen 127.0.0.1:%d --peer-advertise %s --data"
                .formatted(port, proxies.get(i).address()),
            site(i));
      }
      Path topology = Files.writeString(folder.resolve("links.txt"), links);
      Waits.until("the coordinator listens", () -> processes.log("w0").contains("joined"));
      for (boolean logistic : new boolean[] {false, true}) {
        Path out = folder.resolve("out-" + logistic);
        String method = logistic ? "gossip-nesterov" : "gossip";
        CompletableFuture<Ran> run =
            Skiff.start(
                "submit --workers 8 --coordinator %s --method %s".formatted(address, method),
                job(logistic),
                "--topology",
                topology,
                "--out",
                out);
        long before = connections(proxies);
        cutUntilDone(proxies, run);
        assertPooled(run.get(), out, logistic);
        assertThat(connections(proxies) - before).as("11 links, and redials").isGreaterThan(20);
      }
    } finally {
      proxies.forEach(Proxy::close);
    }
  }

  private static long connections(List<Proxy> proxies) {
    return proxies.stream().mapToLong(proxy -> proxy.connections.get()).sum();
  }

  /** Keeps every proxy set to cut its links within some dozens of rounds, at an arbitrary byte. */
  private static void cutUntilDone(List<Proxy> proxies, CompletableFuture<Ran> run)
      throws Exception {
    Random random = new Random(1);
    long[] cutAt = new long[WORKERS];
    Waits.until(
        "the job ends",
        () -> {
          for (int i = 0; i < WORKERS; i++) {
            Proxy.Flow flow = i % 2 == 0 ? proxies.get(i).up : proxies.get(i).down;
            if (flow.socket.get() >= cutAt[i]) {
              long bytes = 2000L + random.nextInt(8000);
              cutAt[i] = flow.socket.get() + bytes;
              flow.cutAfter(bytes);
            }
          }
          return run.isDone();
        });
  }
}
