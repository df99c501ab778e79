package dev.skiff.privacy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import dev.skiff.internal.ledger.LedgerFile;
import dev.skiff.internal.read.text.CodebookFile;
import dev.skiff.operators.Datasets;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Waits;
import dev.skiff.worker.Worker;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Private jobs from the command line, at a worker with a ledger, as a site and an analyst run them.
 */
class PrivateProjectTest {
  private static final String JOB = "--formula died~age+ward --inference --workers 1 --codebook";

  @TempDir Path folder;
  private Path data;
  private Path codebook;
  private Path ledger;
  private int jobs;

  @BeforeEach
  void write() throws IOException {
    Random random = new Random(1);
    List<String> lines =
        new ArrayList<>(List.of("name,age,ward,died", "oldest,117.25,isolation,yes"));
    for (int row = 0; row < 1500; row++) {
      lines.add(
          "p%d,%d,%s,%s"
              .formatted(
                  row,
                  random.nextInt(31, 44),
                  row % 2 == 0 ? "east" : "a|b",
                  random.nextBoolean() ? "yes" : "no"));
    }
    data = Files.write(folder.resolve("rows.csv"), lines);
    codebook = folder.resolve("codebook.csv");
    assertThat(Skiff.run("codebook --data", data, "--out", codebook).status()).isZero();
    ledger = folder.resolve("ledger.json");
    Worker.createLedger(ledger);
  }

  @Test
  void aDraftHoldsNoValueOfASingleRow() {
    assertThat(codebook)
        .hasContent(
            "column,low,high,levels\nage,0,100,31|32|33|34|35|36|37|38|39|40|41|42|43\nward,,,a\\|b|east\ndied,,,no|yes\n");
    assertThat(CodebookFile.read(codebook).find("ward").orElseThrow().levels())
        .containsExactly("a|b", "east");
  }

  /** Runs a job with a new coordinator and a new worker, which has a budget of ε = 2. */
  @SuppressWarnings("try")
  private Skiff.Ran run(String epsilon, Consumer<MeterRegistry> afterwards) throws Exception {
    String address = "127.0.0.1:" + Waits.freePort();
    var coordinator =
        Skiff.start(
            "coordinator --listen",
            address,
            JOB,
            codebook,
            "--dp-epsilon",
            epsilon,
            "--out",
            folder.resolve("out" + ++jobs));
    MeterRegistry meters = new SimpleMeterRegistry();
    try (Worker worker =
        Worker.builder()
            .coordinator(address)
            .name("oslo")
            .data(Datasets.file(data))
            .policy(
                Files.writeString(folder.resolve("policy"), "base = private\nprivacy-budget = 2")
                    .toString())
            .ledger(ledger)
            .audit(folder.resolve("audit.log"))
            .meterRegistry(meters)
            .start()) {
      Skiff.Ran ran = coordinator.get();
      afterwards.accept(meters);
      return ran;
    }
  }

  private List<JsonObject> audit(String event) throws IOException {
    return Files.readAllLines(folder.resolve("audit.log")).stream()
        .map(line -> JsonParser.parseString(line).getAsJsonObject())
        .filter(line -> line.get("event").getAsString().equals(event))
        .toList();
  }

  /** At δ = 1e-6, dp-accounting gives ε = 1.5 for ρ = 0.051805, and ε = 2 for ρ = 0.088153. */
  @Test
  void theBudgetOutlastsTheWorkerAndWhatIsLeftCanBeSpent() throws Exception {
    Skiff.Ran first =
        run(
            "1.5",
            meters ->
                assertThat(meters.get("skiff.site.privacy.epsilon.spent").gauge().value())
                    .isCloseTo(1.5, within(1e-9)));
    assertThat(first.status()).as(first.err()).isZero();
    JsonObject privacy = Skiff.summary(folder.resolve("out1")).getAsJsonObject("privacy");
    assertThat(privacy.keySet()).containsExactly("epsilon", "delta", "rho");
    assertThat(privacy.get("rho").getAsDouble()).isCloseTo(0.051805, within(1e-6));
    assertThat(audit("charged").stream().mapToDouble(line -> line.get("rho").getAsDouble()).sum())
        .isCloseTo(0.051805, within(1e-6));
    assertThat(folder.resolve("out1/report.html"))
        .content()
        .contains("differentially private", "The standard errors include the noise");

    int charges = audit("charged").size();
    Skiff.Ran second = run("1.5", meters -> {});
    assertThat(second.status()).isEqualTo(2);
    assertThat(second.err())
        .contains("oslo", "has epsilon 1.23 left", "use --dp-epsilon 1.23 or less");
    assertThat(audit("charged")).hasSize(charges);

    assertThat(run("1.23", meters -> {}).status()).isZero();
    assertThat(Skiff.run("ledger", ledger, "--policy", folder.resolve("policy")).out())
        .contains("epsilon left", "1.99");
  }

  /** A write to /dev/full fails as one to a full disk does. */
  @Test
  void aFullDiskSendsNothing() throws Exception {
    assumeTrue(Files.exists(Path.of("/dev/full")));
    Files.createSymbolicLink(folder.resolve("ledger.json.tmp"), Path.of("/dev/full"));
    Skiff.Ran ran = run("1", meters -> {});
    assertThat(ran.err()).contains("cannot use its privacy ledger, so it sends nothing");
    assertThat(audit("sent")).isNotEmpty().noneMatch(line -> line.toString().contains("noisy"));
    assertThat(LedgerFile.open(ledger).spending("", 0).total()).isZero();
  }

  @Test
  void aWorkerWithABudgetDoesNotStartWithoutItsLedger() throws IOException {
    String worker = "worker --name oslo --policy private --data";
    assertThat(Skiff.run(worker, data).err()).contains("needs --ledger FILE");
    assertThat(Skiff.run(worker, data, "--ledger", folder.resolve("lost.json")).err())
        .contains("there is no ledger");
    assertThat(Skiff.run(worker, data, "--ledger", Files.writeString(ledger, "")).err())
        .contains("is damaged");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "--model hinge; --model hinge has none",
        "--model mlp; --model mlp has none",
        "--model cox --time age; --model cox has none",
        "--method sgd; takes no --method",
        "--holdout 0.2; sends no scores",
        "--l2 1; has no penalty",
        "--min-workers 2; leave out --min-workers",
        "--formula died~age+(1|site); a random intercept",
        "--formula died~age+site --secure --inference; which --secure must hide",
        "--columns agee; no column 'agee' (the nearest name is 'age')",
        "--model linear; gives it only levels",
        "--label age --model softmax --inference; a label with one score",
        "--where weight>3; its table lacks 'weight'",
        "--policy standard; has no budget for private jobs"
      })
  void aJobThatCannotBePrivateIsRefusedWithTheReason(String flags, String reason) {
    Skiff.Ran ran =
        Skiff.run(
            "run --workers 3 --dp-epsilon 1 --data",
            data,
            "--codebook",
            codebook,
            flags,
            "--out",
            folder.resolve("out"));
    assertThat(ran.status()).isEqualTo(2);
    assertThat(ran.err()).contains(reason);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "age,5,,; line 2: it has only one end",
        "age,9,1,; low must be below high",
        "age,0,many,; 'many' is not a plain number",
        "age,,,; no range and no levels",
        "ward,,,a|A; lists 'A' twice",
        "ward,,,a,b; separate levels by |"
      })
  void aFaultInACodebookIsNamed(String line, String reason) throws IOException {
    Files.writeString(codebook, "column,low,high,levels\n" + line);
    assertThat(Skiff.run("run --dp-epsilon 1 --data", data, "--codebook", codebook).err())
        .contains(reason);
  }

  @Test
  void checkTellsASiteOfTheCellsThatDoNotFit() {
    assertThat(Skiff.run("check --dp-epsilon 1 --data", data, "--codebook", codebook).out())
        .contains("would use 1,501 rows", "In 1 row, 'ward' is blank or does not fit");
  }
}
