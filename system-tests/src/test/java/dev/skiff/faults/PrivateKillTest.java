package dev.skiff.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.ledger.LedgerFile;
import dev.skiff.internal.privacy.Accounting;
import dev.skiff.model.Model;
import dev.skiff.testing.Processes;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Waits;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A private job as real processes under TLS, each of which is killed while the job runs. */
@Tag("slow")
class PrivateKillTest {
  private static final int SITES = 3;

  @TempDir Path folder;
  private String address;

  private Path file(String name, int site) {
    return folder.resolve(name + site);
  }

  private Process launch(Processes processes, int who) throws IOException {
    return who == 0
        ? processes.skiff(
            "coordinator",
            "coordinator --secure --workers 3 --dp-epsilon 1 --listen " + address,
            "--codebook",
            folder.resolve("codebook.csv"),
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
            file("rows", who),
            "--policy",
            folder.resolve("policy"),
            "--ledger",
            file("ledger", who),
            "--audit",
            file("audit", who));
  }

  /**
   * The ρ of each answer that the site's audit log says was paid for. A kill may cut a last line.
   */
  private double[] charges(int site) throws IOException {
    return !Files.exists(file("audit", site))
        ? new double[0]
        : Pattern.compile("\"rho\":([^,]+),")
            .matcher(Files.readString(file("audit", site)))
            .results()
            .mapToDouble(rho -> Double.parseDouble(rho.group(1)))
            .toArray();
  }

  /**
   * The noisy answers that left the site, as its audit log counts them whenever it leaves the job.
   */
  private int answersSent(int site) throws IOException {
    return Pattern.compile("\"request\":\"noisy_sum\",\"uploads\":(\\d+)")
        .matcher(Files.readString(file("audit", site)).replaceAll(".*\"event\":\"sent\".*", ""))
        .results()
        .mapToInt(uploads -> Integer.parseInt(uploads.group(1)))
        .sum();
  }

  /** The budget is just that of the job, so the faults must fit within it. */
  @Test
  void killsNeitherOverspendNorStopTheJob() throws Exception {
    address = "127.0.0.1:" + Waits.freePort();
    Files.writeString(folder.resolve("policy"), "base = strict\nprivacy-budget = 1");
    Files.writeString(
        folder.resolve("codebook.csv"), "column,low,high,levels\nx,-100,100,\ny,-100,100,");
    for (String words :
        List.of(
            "init", "issue coordinator --host 127.0.0.1", "issue worker site-1 site-2 site-3")) {
      assertThat(Skiff.run("certs", words, "--dir", folder.resolve("certs")).status()).isZero();
    }
    Random random = new Random(1);
    for (int site = 1; site <= SITES; site++) {
      Stream<String> rows =
          random.doubles(100_000).mapToObj(x -> x + "," + (3 * x + random.nextGaussian()));
      Files.write(file("rows", site), Stream.concat(Stream.of("x,y"), rows).toList());
      assertThat(Skiff.run("ledger --new", file("ledger", site)).status()).isZero();
    }
    try (Processes processes = new Processes(folder)) {
      List<Process> cast = new ArrayList<>();
      for (int who = 0; who <= SITES; who++) {
        cast.add(launch(processes, who));
      }
      for (int victim : List.of(1, 0, 2, 0)) {
        int seen = charges(3).length;
        while (charges(3).length < seen + 3) {
          assertThat(cast.get(0).isAlive()).as(processes.log("coordinator")).isTrue();
          Thread.sleep(2);
        }
        cast.get(victim).destroyForcibly().onExit().join();
        cast.set(victim, launch(processes, victim));
      }
      assertThat(Processes.exit(cast.get(0))).as(processes.log("coordinator")).isZero();
    }
    for (int site = 1; site <= SITES; site++) {
      long recorded = LedgerFile.open(file("ledger", site)).spending("", 0).total();
      assertThat(recorded).isLessThanOrEqualTo(Accounting.cost(1, 1e-6));
      assertThat(Arrays.stream(charges(site)).sum())
          .isBetween(0.02, Accounting.rho(recorded) + 1e-12);
      assertThat(answersSent(site)).isBetween(1, charges(site).length);
    }
    assertThat(Skiff.summary(folder.resolve("out")).toString())
        .contains("faults lost answers", "\"keys_authenticated\":true")
        .doesNotContain("added all the noise");
    Model model = Model.load(folder.resolve("out/model.json"));
    assertThat(model.predict(1).value() - model.predict(0).value()).isCloseTo(3, within(0.05));
  }
}
