package dev.skiff.formats;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.skiff.internal.coordinator.run.Effects;
import dev.skiff.internal.coordinator.run.Run;
import dev.skiff.internal.coordinator.run.Tasks;
import dev.skiff.internal.saved.SavedField;
import dev.skiff.internal.store.Checkpoint;
import dev.skiff.internal.store.Checkpoints;
import dev.skiff.internal.tls.Tls;
import dev.skiff.internal.tls.TlsFiles;
import dev.skiff.operators.Datasets;
import dev.skiff.testing.Federation;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Skiff.Ran;
import dev.skiff.worker.Worker;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Files that a release stored must open in every later one. The fixtures are never made again: a
 * new format gets a new folder.
 */
class StoredFormatsTest {
  private static final Path FIXTURES =
      Path.of(System.getProperty("skiff.root"), "system-tests/src/test/resources");

  /** The fields of format 1 that a method derives from others, or never used. */
  private static final String RETIRED =
      "auto.*/(pairs/\\d+/curvature|move_error|upload_error)|marina/method/h|ef21/method/g|(diana|ef21)/method/accumulated_variance";

  /** Only these have a fixture of format 1. */
  private static final List<String> FIRST_RELEASE =
      List.of(
          "auto",
          "auto-auc",
          "auto-hinge",
          "auto-hinge-wide",
          "marina",
          "diana",
          "ef21",
          "fedavg",
          "sgd",
          "ellipsoid",
          "average",
          "wlsdsgd",
          "gossip");

  @TempDir Path folder;

  @BeforeEach
  void copyFixtures() throws IOException {
    try (Stream<Path> files = Files.walk(FIXTURES)) {
      for (Path file : files.skip(1).toList()) {
        Files.copy(file, folder.resolve(FIXTURES.relativize(file)));
      }
    }
  }

  private Ran run(String flags, Path out) {
    return Skiff.run(
        "run",
        flags,
        "--site",
        folder.resolve("format-1/north.csv"),
        "--site",
        folder.resolve("format-1/south.csv"),
        "--out",
        out);
  }

  /** The model's loss on one site, or its AUC if it has no loss. */
  private double lossOf(Path out) {
    Ran scored =
        Skiff.run(
            "evaluate --model",
            out.resolve("model.json"),
            "--data",
            folder.resolve("format-1/north.csv"));
    return Double.parseDouble(
        scored.out().replaceFirst("(?s).*?(?:loss|auc)\\W+([-0-9.eE]+).*", "$1"));
  }

  /** Each checkpoint is of a run that was interrupted, or that reached its limit on rounds. */
  @ParameterizedTest
  @CsvSource({
    "auto, --method auto",
    "auto-auc, --model auc",
    "auto-hinge, --model hinge --l2 0.01",
    "auto-hinge-wide, --model hinge --l2 0.01 --categorical age",
    "newton, --inference --robust --interact age:smoker",
    "sgd, --method sgd",
    "ellipsoid, --method ellipsoid",
    "average, --method average",
    "wlsdsgd, --method wlsdsgd",
    "gossip, --method gossip-nesterov",
    "trees, --model trees --step 0.2",
    "folds, --l2 auto --folds 2"
  })
  void aCheckpointResumesToTheModelOfAFreshRun(String name, String flags) {
    Path fresh = folder.resolve("fresh");
    assertThat(run(flags, fresh).status()).isZero();
    for (String format : List.of("format-1", "format-2")) {
      Path stored = folder.resolve(format).resolve("checkpoints").resolve(name);
      if (format.equals("format-1") && !FIRST_RELEASE.contains(name)) {
        continue;
      }
      Ran resumed = run(flags, stored);
      assertThat(resumed.status()).as(resumed.err()).isZero();
      assertThat(resumed.err()).contains("resuming from the checkpoint");
      assertThat(lossOf(stored)).as(format).isCloseTo(lossOf(fresh), withinPercentage(0.01));
    }
  }

  /** These methods take thousands of rounds. */
  @ParameterizedTest
  @ValueSource(strings = {"marina", "diana", "ef21", "fedavg"})
  @Tag("slow")
  void aCheckpointOfASlowMethodResumesToo(String method) {
    aCheckpointResumesToTheModelOfAFreshRun(method, "--method " + method);
  }

  /** The noise differs from run to run, but at this ε it is small. */
  @ParameterizedTest
  @CsvSource({
    "private, --dp-delta 1e-6",
    "private-inference, --inference",
    "private-trees, --model trees"
  })
  void aPrivateJobsCheckpointResumesNearTheExactModel(String name, String flags) {
    Path exact = folder.resolve("exact");
    Path stored = folder.resolve("format-2/checkpoints").resolve(name);
    assertThat(run("--columns age,pressure", exact).status()).isZero();
    Ran resumed =
        run(
            "--dp-epsilon 20 --codebook " + FIXTURES.resolve("format-2/codebook.csv") + " " + flags,
            stored);
    assertThat(resumed.status()).as(resumed.err()).isZero();
    assertThat(resumed.err()).contains("resuming from the checkpoint");
    assertThat(lossOf(stored)).isCloseTo(lossOf(exact), withinPercentage(15));
  }

  /** A network's run depends on where it was interrupted, so it need only end about as well. */
  @ParameterizedTest
  @CsvSource({"network, --method auto", "network-fedavg, --method fedavg"})
  void aNetworksCheckpointResumes(String name, String flags) {
    Path fresh = folder.resolve("fresh");
    Path stored = folder.resolve("format-2/checkpoints").resolve(name);
    assertThat(run("--model mlp --hidden 4 " + flags, fresh).status()).isZero();
    Ran resumed = run("--model mlp --hidden 4 " + flags, stored);
    assertThat(resumed.status()).as(resumed.err()).isZero();
    assertThat(resumed.err()).contains("resuming from the checkpoint");
    assertThat(lossOf(stored)).isCloseTo(lossOf(fresh), withinPercentage(15));
  }

  /**
   * Fields are optional, so one whose name no longer matches would be lost in silence, and the run
   * would still converge. Here each must come back with its value when the method saves it again.
   */
  @ParameterizedTest
  @ValueSource(strings = {"format-1", "format-2"})
  void everySavedFieldIsTakenUp(String format) throws IOException {
    File[] runs = folder.resolve(format).resolve("checkpoints").toFile().listFiles();
    assertThat(runs).hasSizeGreaterThan(12);
    for (File stored : runs) {
      Checkpoint checkpoint = new Checkpoints(stored.toPath()).load(Assertions::fail);
      Effects none =
          (Effects)
              Proxy.newProxyInstance(
                  getClass().getClassLoader(),
                  new Class<?>[] {Effects.class},
                  (self, method, arguments) -> null);
      Map<String, SavedField> saved = leaves("", checkpoint.snapshot().state());
      saved.keySet().removeIf(path -> (stored.getName() + path).matches(RETIRED));
      assertThat(
              leaves(
                  "",
                  Run.resume(checkpoint.job(), checkpoint.snapshot(), none, Tasks::of)
                      .snapshot()
                      .state()))
          .as(stored.getName())
          .containsAllEntriesOf(saved);
    }
  }

  private static Map<String, SavedField> leaves(String path, SavedField group) {
    Map<String, SavedField> leaves = new TreeMap<>();
    for (int i = 0; i < group.getChildrenCount(); i++) {
      SavedField field = group.getChildren(i);
      String below = path + "/" + (field.getName().isEmpty() ? i : field.getName());
      leaves.putAll(field.getChildrenCount() == 0 ? Map.of(below, field) : leaves(below, field));
    }
    return leaves;
  }

  @Test
  void aQueueKeepsItsEndedAndItsWaitingJob() {
    try (Federation federation = new Federation(folder.resolve("format-1/queue")).stand()) {
      assertThat(Skiff.run("status --coordinator", federation.address()).out())
          .contains("job 1  cancelled  marina", "job 2  running  diana", "0 of 3 have joined");
    }
  }

  @Test
  void aQueuedStudyRunsUnderAStoredApproval() throws Exception {
    Path stored = folder.resolve("approvals-1");
    try (Federation federation = new Federation(stored.resolve("queue")).stand();
        Worker worker =
            Worker.builder()
                .coordinator(federation.address().toString())
                .name("north")
                .data(Datasets.file(stored.resolve("north.csv")))
                .policy("standard")
                .approvals(stored.resolve("approvals"))
                .start()) {
      var unused = worker.await();
      assertThat(Files.readAllLines(stored.resolve("queue/jobs/1/study/table/table.csv")))
          .contains("x,,,n,10", "x,,,mean,7.5");
      Ran today =
          Skiff.run(
              "submit --wait --coordinator",
              federation.address(),
              "--study",
              stored.resolve("study.toml"));
      assertThat(today.status()).as(today.out()).isZero();
    }
  }

  /** The keys in this fixture guard nothing. */
  @Test
  void anAuthorityStillIssuesAndRevokes() {
    Path certs = folder.resolve("format-1/certs");
    assertThat(Tls.load(TlsFiles.in(certs.resolve("workers/north"))).identity().name())
        .isEqualTo("north");

    assertThat(Skiff.run("certs issue worker south --dir", certs).status()).isZero();
    assertThat(Skiff.run("certs revoke north --dir", certs).status()).isZero();

    assertThat(Skiff.run("certs list --dir", certs).out().lines())
        .anyMatch(line -> line.contains("north") && line.contains("revoked"))
        .anyMatch(line -> line.contains("south") && !line.contains("revoked"));
  }
}
