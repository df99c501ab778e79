package dev.skiff.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.skiff.testing.Processes;
import dev.skiff.testing.SharedData;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Splits;
import dev.skiff.testing.Waits;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Real processes, and real signals. */
@Tag("slow")
class KillTest {
  private static final Pattern ROUNDS = Pattern.compile("running .*? ([0-9,]+) rounds?");

  @TempDir Path folder;
  private Processes processes;
  private String address;
  private String job;
  private final List<Object[]> workerFlags = new ArrayList<>();

  /** The coordinator, then the workers. */
  private final List<Process> cast = new ArrayList<>();

  @BeforeEach
  void prepare() throws IOException {
    processes = new Processes(folder);
    address = "127.0.0.1:" + Waits.freePort();
  }

  @AfterEach
  void stop() {
    processes.close();
  }

  private Process launch(int who) throws IOException {
    if (who == 0) {
      return processes.skiff(
          "coordinator",
          "coordinator --listen "
              + address
              + " --workers "
              + workerFlags.size()
              + " "
              + job
              + " --out",
          folder.resolve("out"));
    }
    List<Object> flags = new ArrayList<>(List.of(workerFlags.get(who - 1)));
    flags.add(0, "worker --connect-timeout 5m --coordinator " + address + " --name site-" + who);
    return processes.skiff("site-" + who, flags.toArray());
  }

  private void launchAll() throws IOException {
    for (int who = 0; who <= workerFlags.size(); who++) {
      cast.add(launch(who));
    }
  }

  /** The rounds of the running job, or -1 while the coordinator is down. */
  private long rounds() {
    Matcher rounds = ROUNDS.matcher(Skiff.run("status 1 --coordinator " + address).out());
    return rounds.find() ? Long.parseLong(rounds.group(1).replace(",", "")) : -1;
  }

  /** Waits until the run has moved on from where it is first seen. */
  private void awaitProgress() throws Exception {
    Waits.until("the coordinator is up", () -> rounds() >= 0 || !cast.get(0).isAlive());
    long seen = rounds();
    Waits.until("the run goes on", () -> rounds() > seen + 2 || !cast.get(0).isAlive());
    assertThat(cast.get(0).isAlive()).as("still running: " + processes.log("coordinator")).isTrue();
  }

  private void kill(int who) throws IOException {
    cast.get(who).destroyForcibly().onExit().join();
    cast.set(who, launch(who));
  }

  private void assertAllEndWell() throws Exception {
    for (Process process : cast) {
      assertThat(Processes.exit(process)).as(processes.log("coordinator")).isZero();
    }
  }

  @Test
  void fiftyKillsLeaveTheReferenceObjective() throws Exception {
    for (Path part : Splits.byLabel(SharedData.file("libsvm/mushrooms"), 3, folder)) {
      workerFlags.add(new Object[] {"--data", part});
    }
    // A fixed, short step makes the run long enough to be killed so often.
    job = "--method marina --compressor q8 --l2 1e-2 --step 0.1";
    launchAll();
    Random random = new Random(50);

    for (int kills = 0; kills < 50; kills++) {
      // One kill in three strikes while the victim of the last is still starting.
      if (kills % 3 != 2) {
        awaitProgress();
      }
      Thread.sleep(random.nextInt(40));
      kill(random.nextInt(cast.size()));
    }

    assertAllEndWell();
    assertThat(Skiff.summary(folder.resolve("out")).get("objective").getAsDouble())
        .isCloseTo(0.1489652587, withinPercentage(1e-4));
    assertThat(processes.log("coordinator")).contains("resuming from the checkpoint");
  }

  @Test
  void aNetworkThatIsKilledMidwayEndsWithinHalfAPoint() throws Exception {
    Path data = SharedData.file("libsvm/a9a");
    for (Path part : Splits.byLabel(data, 3, folder)) {
      workerFlags.add(new Object[] {"--data", part});
    }
    job = "--model mlp --epochs 100";
    launchAll();
    assertAllEndWell();
    double calm = accuracyOn(SharedData.file("libsvm/a9a.t"));
    Files.move(folder.resolve("out"), folder.resolve("calm"));

    cast.clear();
    launchAll();
    Waits.until("a checkpoint", () -> Files.exists(folder.resolve("out/checkpoint-2")));
    kill(0);
    awaitProgress();
    kill(1);
    assertAllEndWell();
    assertThat(processes.log("coordinator")).contains("resuming from the checkpoint");
    assertThat(accuracyOn(SharedData.file("libsvm/a9a.t")))
        .isGreaterThan(0.84)
        .isCloseTo(calm, within(0.005));
  }

  private double accuracyOn(Path data) {
    String scores = Skiff.run("evaluate --model", folder.resolve("out"), "--data", data).out();
    return Double.parseDouble(scores.replaceFirst("(?s).*accuracy +(\\S+).*", "$1"));
  }

  @Test
  void marinaGivesTheSameBitsThroughSigkillSigtermAndAFrozenWorker() throws Exception {
    workerFlags.addAll(List.of(new Object[0], new Object[0]));
    job = "--model bilinear --method marina --compressor randk:0.5 --step 5e-4";
    launchAll();

    awaitProgress();
    Waits.until(
        "a checkpoint with rounds",
        () ->
            Arrays.stream(folder.resolve("out").toFile().list())
                .anyMatch(name -> name.matches("checkpoint-([2-9]|[0-9]{2,})")));
    kill(0);
    awaitProgress();
    cast.get(0).destroy();
    assertThat(Processes.exit(cast.get(0))).isEqualTo(3);
    long stoppedAt = Skiff.summary(folder.resolve("out")).get("rounds").getAsLong();
    // A frozen worker keeps its name only until a successor claims it.
    cast.set(0, launch(0));
    awaitProgress();
    Processes.signal(cast.get(1), "STOP");
    cast.set(1, launch(1));

    assertAllEndWell();
    assertThat(processes.log("coordinator"))
        .contains(
            "resuming from the checkpoint of round " + stoppedAt, "silent when another claimed");
    assertThat(Skiff.run("run --workers 2 " + job + " --out", folder.resolve("calm")).status())
        .isZero();
    assertThat(Skiff.json(folder.resolve("out/model.json")).get("solution"))
        .isEqualTo(Skiff.json(folder.resolve("calm/model.json")).get("solution"))
        .isNotNull();
  }
}
