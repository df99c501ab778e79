package dev.skiff.approvals;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.testing.Skiff;
import dev.skiff.worker.Worker;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/**
 * Copies of the three hospitals' files of the invented trial and of its study, with each hospital's
 * approvals.
 */
public final class Hospitals {
  public static final List<String> SITES = List.of("basel", "lyon", "oslo");

  public final Path folder;
  public final Path study;

  public Hospitals(Path folder) throws IOException {
    this.folder = folder;
    Path example = Path.of(System.getProperty("skiff.root"), "examples/trial");
    for (String site : SITES) {
      Files.copy(example.resolve(site + ".csv"), data(site));
    }
    study = Files.copy(example.resolve("study.toml"), folder.resolve("plan.toml"));
  }

  public Path data(String site) {
    return folder.resolve(site + ".csv");
  }

  public Path approvals(String site) {
    return folder.resolve("approvals-" + site);
  }

  /** Runs the officer's command, with any further flags. */
  public Skiff.Ran approve(String site, Path approvals, Object... flags) {
    Skiff.Ran ran =
        Skiff.run(
            Stream.concat(
                    Stream.of(
                        "approve --yes --study",
                        study,
                        "--data",
                        data(site),
                        "--approvals",
                        approvals),
                    Stream.of(flags))
                .toArray());
    assertThat(ran.status()).as(ran.err()).isZero();
    return ran;
  }

  public void edit(String from, String to) throws IOException {
    String text = Files.readString(study);
    assertThat(text).contains(from);
    Files.writeString(study, text.replace(from, to));
  }

  /** Adds an analysis with these further lines. */
  public void add(String name, String keys) throws IOException {
    Files.writeString(
        study, Files.readString(study) + "\n[[analysis]]\nname = \"" + name + "\"\n" + keys + "\n");
  }

  /**
   * Makes a CA, and certificates for a coordinator, the sites, the admin ops and the analysts ana
   * and bob.
   */
  public void issueCertificates() {
    for (String command :
        List.of(
            "init",
            "issue coordinator --host 127.0.0.1",
            "issue worker basel lyon oslo",
            "issue admin ops",
            "issue analyst ana bob")) {
      assertThat(Skiff.run("certs", command, "--dir", certificates("")).status()).isZero();
    }
  }

  public Path certificates(String holder) {
    return folder.resolve("certs").resolve(holder);
  }

  public Path audit(String site) {
    return folder.resolve(site + ".jsonl");
  }

  /**
   * A worker with its certificate, approvals and audit log, which still needs its data and its
   * policy.
   */
  public Worker.Builder worker(String site, String coordinator) {
    return Worker.builder()
        .coordinator(coordinator)
        .tls(certificates("workers/" + site))
        .approvals(approvals(site))
        .audit(audit(site));
  }
}
