package dev.skiff.privacy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import dev.skiff.operators.Datasets;
import dev.skiff.testing.Federation;
import dev.skiff.testing.SharedData;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Waits;
import dev.skiff.worker.Worker;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Policies as a site's operator meets them: the file, the refusals, the audit log and the check.
 */
class PolicyTest {
  @TempDir Path folder;
  private Path table;
  private int jobs;

  @BeforeEach
  void writeTable() throws IOException {
    table = new Patients(1).write(folder.resolve("clinic.csv"));
  }

  private Path policy(String text) throws IOException {
    return Files.writeString(folder.resolve("policy.conf"), text.replace(";", "\n"));
  }

  private Skiff.Ran run(Object... flags) {
    return Skiff.run(
        Stream.concat(Stream.of("run --out", folder.resolve("job-" + ++jobs)), Arrays.stream(flags))
            .toArray());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "min-rows = 201 | --l2 1 | (min-rows) needs at least 201",
        "min-batch = 50 | --method sgd --batch 49 | (min-batch) needs 50",
        "min-group = 150 | --l2 1 | (min-group) needs 150",
        "rows-per-feature = 70 | --l2 1 | (rows-per-feature) needs 70",
        "columns = Age, weight, outcome | --l2 1 | (columns) does not allow the columns 'salary'; use --ignore salary",
        "columns = 'age, weight', salary, outcome | --l2 1 | (columns) does not allow the columns 'age', 'weight'",
        "labels = outcome | --model linear --label weight | (labels) does not allow 'weight' as the label",
        "models = linear, softmax | --l2 1 | (models) does not allow --model logistic; use linear or softmax",
        "base = strict | --l2 1 | (secure) sends only masked sums; add --secure"
      })
  void eachKeyOfAFileRefusesAndTheCheckForetellsIt(String text, String flags, String refusal)
      throws IOException {
    assertThat(run("--policy standard", flags, "--site", table).status()).isIn(0, 3);
    Skiff.Ran ran = run("--policy", policy(text), flags, "--site", table);
    assertThat(ran.status()).isEqualTo(2);
    assertThat(ran.err()).contains("clinic: its policy " + refusal);
    Skiff.Ran checked = Skiff.run("check --policy", policy(text), flags, "--data", table);
    assertThat(checked.status()).isEqualTo(2);
    assertThat(checked.out()).contains(refusal);
  }

  @Test
  void aFileCanAllowWhatTheStandardRefuses() throws IOException {
    assertThat(
            run("--policy", policy("models = hinge"), "--model hinge --l2 0.1 --site", table)
                .status())
        .isZero();
    assertThat(
            run("--policy", policy("min-group = 1"), "--label age --positive 97 --site", table)
                .status())
        .isZero();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "min-row = 5 | line 1: a policy has no key 'min-row'",
        "# A comment.;min-group = 0 | line 2: min-group must be a whole number from 1 up",
        "secure = yes | line 1: secure must be true or false",
        "base = lax | line 1: base must be standard, strict, approved or private",
        "columns = | line 1: columns is empty",
        "models = tree | line 1: ",
        "peers = north | line 1: write each peer as NAME=sha256:HEX",
        "min-rows = 5;min-rows = 6 | line 2: min-rows is set twice",
        "secure = false;min-sites = 4 | can be checked only in secure jobs"
      })
  void aBadFileIsRefusedAtItsPlace(String text, String message) throws IOException {
    Skiff.Ran ran = Skiff.run("check --data", table, "--policy", policy(text));
    assertThat(ran.status()).isEqualTo(2);
    assertThat(ran.err()).contains("policy.conf", message).doesNotContain("\tat ");
  }

  @Test
  void theCheckShowsWhatWouldLeave() {
    Skiff.Ran open = Skiff.run("check --policy standard --data", table);
    assertThat(open.status()).isZero();
    assertThat(open.out())
        .contains(
            "label 'outcome': 'ill', 'well'",
            "figures of this site",
            "200 training rows",
            "column 'salary': 0 missing, mean");
    assertThat(Skiff.run("check --policy strict --secure --data", table).out())
        .contains("only as totals over all sites");
  }

  @Test
  void aPolicyChangesNoModel() throws IOException {
    run("--workers 3 --tolerance 1e-10 --data", table);
    assertThat(run("--workers 3 --tolerance 1e-10 --policy strict --secure --data", table).status())
        .isZero();
    assertThat(Published.in(folder.resolve("job-2")).coefficient("weight"))
        .isCloseTo(
            Published.in(folder.resolve("job-1")).coefficient("weight"), withinPercentage(1e-6));
    assertThat(Skiff.summary(folder.resolve("job-2")).toString())
        .contains("\"masked\":true", "\"keys_authenticated\":false");
  }

  @Test
  void aWorkerStaysAfterARefusalAndAuditsBothJobs() throws Exception {
    Path audit = folder.resolve("audit.jsonl");
    try (Federation federation = new Federation(folder.resolve("state")).stand();
        Worker worker =
            Worker.builder()
                .coordinator(federation.address().toString())
                .name("north")
                .data(Datasets.file(table))
                .policy("standard")
                .audit(audit)
                .start()) {
      String submit = "submit --workers 1 --coordinator " + federation.address();
      Skiff.Ran refused = Skiff.run(submit, "--wait --label age --positive 97");
      assertThat(refused.status()).isEqualTo(2);
      assertThat(refused.err()).contains("north: its policy (min-group)");
      assertThatThrownBy(worker::await).hasMessageContaining("min-group");
      assertThat(Skiff.run(submit, "--holdout 0.3 --out", folder.resolve("fetched")).status())
          .isZero();
      assertThat(worker.await().modelJson()).isPresent();
    }
    List<JsonObject> lines =
        Files.readAllLines(audit).stream()
            .map(line -> JsonParser.parseString(line).getAsJsonObject())
            .toList();
    assertThat(
            lines.stream()
                .map(line -> line.get("event").getAsString())
                .filter(event -> !event.equals("sent")))
        .containsExactly("job", "refused", "end", "job", "plan", "end");
    assertThat(lines.get(1).get("rule").getAsString()).isEqualTo("min-group");
    assertThat(lines.get(2).get("bytes").getAsLong()).isZero();
    assertThat(lines.toString())
        .contains("\"columns\":[\"age\",\"weight\",\"salary\"]", "\"label\":\"outcome\"");
    JsonObject end = lines.get(lines.size() - 1);
    assertThat(end.get("sent").toString())
        .contains("moments", "operator", "loss", "scores", "histogram");
    // The coordinator counts the same uploads, and also each one's prefix, number and timing.
    long counted = Skiff.summary(folder.resolve("fetched")).get("bytes_up").getAsLong();
    long uploads =
        end.getAsJsonArray("sent").asList().stream()
            .mapToLong(kind -> kind.getAsJsonObject().get("uploads").getAsLong())
            .sum();
    assertThat(end.get("bytes").getAsLong()).isBetween(counted - 20 * uploads, counted);
  }

  @Test
  void aWorkerSaysAtItsStartThatItHasNoPolicyOrCannotKeepItsLog() throws IOException {
    String worker =
        "worker --name north --connect-timeout 1ms --coordinator 127.0.0.1:" + Waits.freePort();
    Skiff.Ran unwritable =
        Skiff.run(worker, "--data", table, "--audit", folder.resolve("absent/audit.jsonl"));
    assertThat(unwritable.status()).isEqualTo(2);
    assertThat(unwritable.err()).contains("cannot write the audit log");
    assertThat(Skiff.run(worker, "--data", table, "--audit", table).err())
        .contains("is not an audit log");
    assertThat(Skiff.run(worker, "--data", table).err()).contains("this worker has no policy");
  }

  /** The remedy is the last --ignore of the message, as an admin would copy it. */
  @ParameterizedTest
  @CsvSource({
    "bank.csv, y, iid",
    "bank.csv, y, by-label",
    "winequality-red.csv, quality, iid",
    "winequality-red.csv, quality, by-label",
    "housing.csv, median_house_value, iid",
    "housing.csv, median_house_value, by-label",
    "covertype_sample.csv, Target, iid",
    "covertype_sample.csv, Target, by-label"
  })
  @Tag("slow")
  void publicTablesTrainOrGetARemedyThatWorks(String file, String label, String split) {
    Path data = SharedData.file("tables/" + file);
    for (String holdout : List.of("0", "0.2")) {
      String flags =
          "--policy standard --workers 4 --label %s --split %s --holdout %s"
              .formatted(label, split, holdout);
      Skiff.Ran ran = run(flags, "--data", data);
      if (ran.status() == 2) {
        ran =
            run(
                flags,
                ran.err().substring(ran.err().lastIndexOf("--ignore ")).strip(),
                "--data",
                data);
      }
      assertThat(ran.status()).as(ran.err()).isZero();
      assertThat(ran.out()).contains("converged");
    }
  }
}
