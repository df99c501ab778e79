package dev.skiff.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.testing.Federation;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Skiff.Ran;
import dev.skiff.worker.Worker;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What submit and fetch print of a job that has ended, and what following their advice gives. */
class SubmittedResultsTest {
  private static final String STUDY = "--label outcome --columns age,smoker --inference";

  @TempDir Path folder;
  private Federation federation;
  private Worker north;
  private Worker south;

  @BeforeEach
  void stand() {
    federation = new Federation(folder.resolve("state")).stand();
    north = Clinics.join(federation, "north");
    south = Clinics.join(federation, "south");
  }

  @AfterEach
  void stop() {
    north.close();
    south.close();
    federation.close();
  }

  private Ran admin(String words) {
    return Skiff.run(words, "--coordinator " + federation.address());
  }

  private Ran adminTo(String out, String words) {
    return Skiff.run(words, "--coordinator " + federation.address(), "--out", folder.resolve(out));
  }

  @Test
  void submitAndFetchPrintTheTableThatRunPrints() {
    String local =
        Skiff.run(
                "run " + STUDY,
                "--site",
                Clinics.file("north"),
                "--site",
                Clinics.file("south"),
                "--out",
                folder.resolve("run"))
            .out();
    String table = local.substring(local.indexOf("\nterm "));
    assertThat(table).contains("odds ratio", "smoker=never", "The fit used");

    assertThat(admin("submit --workers 2 --wait " + STUDY).out()).isEqualTo("1\n" + table);
    assertThat(adminTo("second", "submit --workers 2 " + STUDY).out()).endsWith(table);
    federation.stand();
    assertThat(adminTo("first", "fetch 1").out()).endsWith(table);
  }

  @Test
  void aJobThatIsNoStudyPrintsOnlyItsNumberAndLogsItsNotes() {
    Ran ran = admin("submit --workers 2 --wait --label outcome --method average");

    assertThat(ran.out()).isEqualTo("1\n");
    assertThat(ran.err()).contains("note: the sites were not asked again");
  }

  @Test
  void aJobThatAnEarlierReleaseEndedIsFetchedWithoutItsTable() throws Exception {
    admin("submit --workers 2 --wait " + STUDY);
    Files.delete(folder.resolve("state/jobs/1/printout"));

    Ran ran = adminTo("old", "fetch 1");

    assertThat(ran.status()).as(ran.err()).isZero();
    assertThat(ran.out()).contains("coefficients.csv").doesNotContain("odds ratio");
  }

  @Test
  void theAdviceAtTheLimitOnRoundsWorks() {
    Ran stopped = adminTo("short", "submit --workers 2 --label outcome --max-rounds 3");

    assertThat(stopped.status()).isEqualTo(3);
    assertThat(stopped.err())
        .contains("raise --max-rounds; then submit the job again", "needs another --out")
        .doesNotContain("goes on from here");
    assertThat(adminTo("long", "submit --workers 2 --label outcome --max-rounds 300").status())
        .isZero();
  }

  @Test
  void aResultThatCannotBeWrittenCanBeFetchedAsAdvised() throws Exception {
    Files.writeString(folder.resolve("file"), "");

    Ran ran = adminTo("file/below", "submit --workers 2 --label outcome");

    assertThat(ran.err()).contains("skiff fetch 1 with another --out");
    assertThat(adminTo("elsewhere", "fetch 1").status()).isZero();
  }
}
