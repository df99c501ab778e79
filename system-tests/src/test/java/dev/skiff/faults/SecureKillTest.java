package dev.skiff.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.google.gson.JsonObject;
import dev.skiff.testing.Processes;
import dev.skiff.testing.SharedData;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Splits;
import dev.skiff.testing.Waits;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A secure job as real processes under TLS, whose sites allow nothing else. */
@Tag("slow")
class SecureKillTest {
  private static final int SITES = 3;
  private static final Pattern ROUNDS = Pattern.compile("running .*? ([0-9,]+) rounds?");

  @TempDir Path folder;
  private String address;
  private List<Path> parts;

  private Process launch(Processes processes, String job, int who) throws IOException {
    return who == 0
        ? processes.skiff(
            "coordinator",
            "coordinator --secure --workers 3 --listen " + address,
            job,
            "--tls",
            folder.resolve("certs/coordinator"),
            "--out",
            folder.resolve("out"))
        : processes.skiff(
            "site-" + who,
            "worker --connect-timeout 5m --coordinator " + address,
            "--tls",
            folder.resolve("certs/workers/site-" + who),
            "--data",
            parts.get(who - 1),
            "--policy",
            folder.resolve("policy.conf"));
  }

  private long rounds() {
    Matcher rounds =
        ROUNDS.matcher(
            Skiff.run(
                    "status 1 --coordinator " + address,
                    "--tls",
                    folder.resolve("certs/admins/ops"))
                .out());
    return rounds.find() ? Long.parseLong(rounds.group(1).replace(",", "")) : -1;
  }

  /** MARINA's short step makes its run long. Under auto, a run may end before all its kills. */
  @ParameterizedTest
  @CsvSource({
    "--method marina --l2 1e-2 --step 0.25, 0.1489652587, 8",
    "--method auto, 0.01264142009, 1"
  })
  void killsLeaveTheReferenceObjective(String job, double objective, int fewestKills)
      throws Exception {
    address = "127.0.0.1:" + Waits.freePort();
    parts = Splits.byLabel(SharedData.file("libsvm/mushrooms"), SITES, folder);
    // Some of this data's indices are in only a row or two at a site.
    Files.writeString(folder.resolve("policy.conf"), "base = strict\nmin-group = 1");
    for (String words :
        List.of(
            "init",
            "issue coordinator --host 127.0.0.1",
            "issue admin ops",
            "issue worker site-1 site-2 site-3")) {
      assertThat(Skiff.run("certs", words, "--dir", folder.resolve("certs")).status()).isZero();
    }
    try (Processes processes = new Processes(folder)) {
      List<Process> cast = new ArrayList<>();
      for (int who = 0; who <= SITES; who++) {
        cast.add(launch(processes, job, who));
      }
      int kills = 0;
      for (; kills < 8; kills++) {
        Waits.until("the coordinator is up", () -> rounds() >= 0 || !cast.get(0).isAlive());
        long seen = rounds();
        Waits.until("the run goes on", () -> rounds() > seen || !cast.get(0).isAlive());
        // Freezing the coordinator first settles whether the run has already ended.
        Processes.signal(cast.get(0), "STOP");
        boolean ended = Files.exists(folder.resolve("out/model.json"));
        int victim = (kills + 1) % cast.size();
        if (!ended) {
          cast.get(victim).destroyForcibly().onExit().join();
          cast.set(victim, launch(processes, job, victim));
        }
        Processes.signal(cast.get(0), "CONT");
        if (ended) {
          break;
        }
      }
      assertThat(Processes.exit(cast.get(0))).as(processes.log("coordinator")).isZero();
      assertThat(kills).isGreaterThanOrEqualTo(fewestKills);
    }
    JsonObject summary = Skiff.summary(folder.resolve("out"));
    assertThat(summary.get("objective").getAsDouble()).isCloseTo(objective, withinPercentage(1e-4));
    assertThat(summary.toString())
        .contains("\"status\":\"converged\"", "\"masked\":true", "\"keys_authenticated\":true");
  }
}
