package dev.skiff.methods;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import dev.skiff.testing.Processes;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Skiff.Ran;
import dev.skiff.testing.Waits;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Every method, one after another, on a standing coordinator and worker processes under TLS. */
@Tag("slow")
class EveryMethodTest {
  @TempDir static Path folder;
  private static Processes processes;
  private static String address;

  @BeforeAll
  static void start() throws Exception {
    Path certs = folder.resolve("certs");
    for (String command :
        List.of(
            "init",
            "issue coordinator --host localhost",
            "issue worker a b c",
            "issue admin ops")) {
      assertThat(Skiff.run("certs", command, "--dir", certs).status()).isZero();
    }
    address = "localhost:" + Waits.freePort();
    processes = new Processes(folder);
    processes.skiff(
        "hub",
        "coordinator --listen",
        address,
        "--tls",
        certs.resolve("coordinator"),
        "--state",
        folder.resolve("state"));
    List<String> names = List.of("a", "b", "c");
    for (String name : names) {
      // Each x comes with a noise of +1 and of -1, so least squares gives y = 2x + 3 exactly.
      StringBuilder rows = new StringBuilder("x,y\n");
      for (int i = 0; i < 200; i++) {
        double x = Math.floorDiv(i, 2) / 25.0 + names.indexOf(name) / 8.0;
        rows.append(x).append(',').append(2 * x + 3 + (i % 2 == 0 ? 1 : -1)).append('\n');
      }
      Path data = Files.writeString(folder.resolve(name + ".csv"), rows);
      processes.skiff(
          name,
          "worker --coordinator",
          address,
          "--tls",
          certs.resolve("workers/" + name),
          "--data",
          data);
    }
    Waits.until("all have joined", () -> admin("status").out().startsWith("3 workers"));
  }

  @AfterAll
  static void stop() {
    processes.close();
  }

  private static Ran admin(String command, Object... more) {
    List<Object> parts = new ArrayList<>(List.of(command));
    parts.addAll(List.of(more));
    parts.addAll(List.of("--coordinator", address, "--tls", folder.resolve("certs/admins/ops")));
    return Skiff.run(parts.toArray());
  }

  @ParameterizedTest
  @CsvSource({
    "auto, 1e-4", "marina, 1e-4", "diana, 1e-4", "ef21, 1e-4", "gossip, 1e-4",
        "gossip-nesterov, 1e-4",
    "ellipsoid, 1e-2", "sgd, 0.2", "fedavg, 0.2", "average, 0.5", "lsdsgd, 0.5", "wlsdsgd, 0.5"
  })
  void itFindsTheLine(String method, double allowed) throws Exception {
    Path out = folder.resolve(method);

    Ran ran = admin("submit --l2 1e-9 --method " + method + " --out", out);

    assertThat(ran.status()).as(ran.err() + processes.log("hub")).isZero();
    JsonObject model = Skiff.json(out.resolve("model.json"));
    assertThat(Math.abs(model.get("coefficients").getAsDouble() - 2)).isLessThan(allowed);
    assertThat(Math.abs(model.get("intercepts").getAsDouble() - 3)).isLessThan(allowed);
    assertThat(Skiff.summary(out).get("workers").toString()).isEqualTo("[\"a\",\"b\",\"c\"]");
    assertThat(out.resolve("report.html")).isNotEmptyFile();
  }
}
