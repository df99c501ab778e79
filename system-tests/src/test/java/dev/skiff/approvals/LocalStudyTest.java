package dev.skiff.approvals;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.testing.Skiff;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Study files and approvals, with all the sites in one process and so with one folder of approvals.
 */
class LocalStudyTest {
  @TempDir Path folder;
  private Hospitals trial;
  private Path approvals;
  private Path out;

  @BeforeEach
  void copy() throws IOException {
    trial = new Hospitals(folder);
    approvals = folder.resolve("approvals");
    out = folder.resolve("out");
  }

  private Skiff.Ran run(List<String> sites, Object... flags) {
    return Skiff.run(
        Stream.of(
                Stream.<Object>of("run --study", trial.study, "--out", out),
                sites.stream().flatMap(site -> Stream.<Object>of("--site", trial.data(site))),
                Stream.of(flags))
            .flatMap(words -> words)
            .toArray());
  }

  private Skiff.Ran runApproved() {
    return run(Hospitals.SITES, "--policy approved --approvals", approvals);
  }

  private void approveAll() {
    Hospitals.SITES.forEach(site -> trial.approve(site, approvals));
  }

  private void assertRefused(Skiff.Ran ran, String cause) {
    assertThat(ran.status()).as(ran.err()).isEqualTo(2);
    assertThat(ran.err()).contains(cause);
    assertThat(out.resolve("baseline")).doesNotExist();
  }

  /** The hazard ratio is that of R's coxph on the pooled rows. */
  @Test
  void anApprovedStudyGivesAFolderForEachAnalysisAndOneReport() throws IOException {
    trial.edit("lower mortality?", "<b>work</b>?");
    approveAll();

    Skiff.Ran ran = runApproved();

    assertThat(ran.status()).as(ran.err()).isZero();
    assertThat(Files.readString(out.resolve("hazards/coefficients.csv")))
        .contains("arm=drug,-0.575186");
    assertThat(out.resolve("baseline/table.csv")).exists();
    assertThat(Files.readString(out.resolve("report.html")))
        .containsOnlyOnce("<h1>")
        .contains("&lt;b&gt;work", "<h2>baseline: ", "<h2>curves: ", "<h2>hazards: ", "<svg")
        .doesNotContain("<b>");
    assertThat(Skiff.summary(out).getAsJsonArray("analyses")).hasSize(3);
    assertThat(
            Skiff.summary(out.resolve("curves")).getAsJsonObject("job").get("min-group").getAsInt())
        .isEqualTo(3);
  }

  @Tag("slow")
  @Test
  void everyKindOfAnalysisNeedsNoMoreThanAnApprovalAllows() throws IOException {
    Files.writeString(trial.study, Files.readString(trial.study).split("\\[\\[", 2)[0]);
    List<String> analyses =
        List.of(
            "formula = 'died ~ ns(age, df = 3) + site'\ninference = true\nrobust = true",
            "formula = 'Surv(days, died) ~ ns(age, df = 2)'\ntime-step = 60\ncheck-hazards = true",
            "formula = 'log(crp) ~ arm + (1 | site)'",
            "formula = 'severity ~ age'\ninference = true",
            "formula = 'died ~ age + crp'\nholdout = 0.2",
            "formula = 'died ~ age + crp'\nmethod = 'marina'",
            "formula = 'died ~ age + crp'\nmodel = 'hinge'\nl2 = 0.1",
            "label = 'died'\ncolumns = ['age', 'crp']\nmodel = 'mlp'\nhidden = [4]\nepochs = 2",
            "describe = ['age']\nderive = ['old = age > 90']\nby = 'old'");
    for (int i = 0; i < 2 * analyses.size(); i++) {
      trial.add("part" + i, analyses.get(i / 2) + "\nsecure = " + (i % 2 == 0));
    }
    approveAll();

    Skiff.Ran ran = run(Hospitals.SITES, "--policy standard --approvals", approvals);

    assertThat(ran.status())
        .as(
            ran.out()
                .lines()
                .filter(line -> line.startsWith("=="))
                .collect(Collectors.joining("\n")))
        .isZero();
  }

  @Test
  void oneChangedCharacterMakesAnotherStudy() throws IOException {
    approveAll();
    trial.edit("age >= 40", "age >= 41");

    assertRefused(runApproved(), "basel, lyon, oslo: it has not approved the study");
  }

  @Test
  void soDoesLeavingASiteOut() throws IOException {
    trial.edit("secure = true\n", "");
    approveAll();
    trial.edit(", \"oslo\"", "");

    assertRefused(
        run(List.of("basel", "lyon"), "--policy standard --approvals", approvals),
        "basel, lyon: it has not approved");
  }

  @Test
  void otherLineEndingsDoNot() throws IOException {
    approveAll();
    Files.writeString(trial.study, "\uFEFF" + Files.readString(trial.study).replace("\n", "\r\n"));

    assertThat(runApproved().status()).isZero();
  }

  @Test
  void anAddedRowNeedsANewApproval() throws IOException {
    approveAll();
    Files.writeString(
        trial.data("lyon"),
        "L9,2023-01-01,2023-06-01,drug,70,F,mild,5,1\n",
        StandardOpenOption.APPEND);

    assertRefused(runApproved(), "lyon: its data is not that for which it approved");
    assertThat(trial.approve("lyon", approvals).out()).contains("approved before for other data");
    assertThat(runApproved().status()).isZero();
  }

  @Test
  void anApprovalEndsAfterItsDate() throws IOException {
    String day = LocalDate.now(ZoneOffset.UTC).plusDays(1).toString();
    Hospitals.SITES.forEach(site -> trial.approve(site, approvals, "--until", day));
    try (Stream<Path> files = Files.list(approvals)) {
      for (Path file : files.toList()) {
        Files.writeString(
            file, Files.readString(file).replace("\"until\": \"" + day, "\"until\": \"2020-01-01"));
      }
    }

    assertRefused(runApproved(), "is past its date");
    assertThat(Skiff.run("approve --list --approvals", approvals).out()).contains("expired");
  }

  @Test
  void approvalsCanBeListedAndWithdrawn() {
    assertRefused(runApproved(), "has not approved");
    assertThat(Skiff.run("approve --list --approvals", approvals).out()).contains("waiting");
    approveAll();
    String listed = Skiff.run("approve --list --approvals", approvals).out();
    assertThat(listed)
        .contains("approved", "Does the drug lower mortality?")
        .doesNotContain("waiting");

    assertThat(
            Skiff.run("approve --approvals", approvals, "--withdraw", listed.split(" ", 2)[0])
                .status())
        .isZero();

    assertRefused(runApproved(), "has not approved");
  }

  @Test
  void aDamagedApprovalApprovesNothing() throws IOException {
    approveAll();
    try (Stream<Path> files = Files.list(approvals)) {
      for (Path file : files.filter(file -> file.toString().endsWith(".json")).toList()) {
        Files.writeString(file, Files.readString(file).replace("\"data\"", "\"dada\""));
      }
    }

    assertRefused(runApproved(), "has not approved");
    assertThat(Skiff.run("approve --list --approvals", approvals).err())
        .contains("does not count, because it is damaged");
  }

  @Test
  void theOfficerIsToldOfSmallGroupsAndOfNearlyEqualRows() throws IOException {
    trial.add(
        "all but one",
        "describe = ['top']\nderive = ['top = ifelse(patient == \"B1002\", \"yes\", \"no\")']\nwhere = 'age >= 40 & patient != \"B1001\"'");

    assertThat(trial.approve("basel", approvals).out())
        .contains(
            "It reads the columns 'died', 'arm', 'last_seen', 'enrolled', 'age'",
            "only as totals over all sites",
            "Small group at this site: 'top' is 'yes' in 1 row",
            "the rows of 'baseline', 'curves' differ from those of 'all but one' by only 1 row");
  }

  @Test
  void anApprovalDoesNotLiftThePolicysListOfColumns() throws IOException {
    Path policy =
        Files.writeString(
            folder.resolve("site.policy"),
            "base = approved\ncolumns = age, arm, died, enrolled, last_seen, sex, severity\nmin-group = 5\n");
    assertThat(trial.approve("basel", approvals, "--policy", policy).out())
        .contains("would refuse it: its policy (columns) does not allow the columns 'crp'");
    approveAll();

    Skiff.Ran ran = run(Hospitals.SITES, "--policy", policy, "--approvals", approvals);

    assertThat(ran.status()).isEqualTo(2);
    assertThat(ran.err()).contains("2 of 3 analyses ended as failed (baseline, hazards)");
    assertThat(
            Skiff.summary(out.resolve("curves")).getAsJsonObject("job").get("min-group").getAsInt())
        .isEqualTo(5);
  }

  @Test
  void aFailedAnalysisLosesNoOtherAndOnlyItIsTriedAgain() throws IOException {
    trial.edit("Surv(days, died) ~ arm\"", "Surv(days, died) ~ group\"");

    Skiff.Ran first = run(Hospitals.SITES);
    assertThat(first.status()).isEqualTo(2);
    assertThat(Files.readString(out.resolve("report.html")))
        .contains("It has no result", "there is no column 'group'", "<h2>hazards: ");

    Skiff.Ran second = run(Hospitals.SITES, "--rename arm=group");
    assertThat(second.status()).as(second.err()).isZero();
    assertThat(second.err())
        .contains("begins analysis 2 of 3")
        .doesNotContain("begins analysis 1", "begins analysis 3");
    assertThat(second.out()).contains("Table 1");

    trial.edit("time-step = 30", "time-step = 60");
    assertThat(run(Hospitals.SITES).err()).contains("holds the results of another study");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '~',
      textBlock =
          """
      time-step = 30; time_step = 30; line 16: there is no key 'time_step' here
      time-step = 30; time-step = "soon"; in the analysis 'curves'
      time-step = 30; time-step = [30]; takes one plain value
      by = "arm"; by = arm; line 10: this is not TOML
      by = "arm"; sites = ["a"]; belongs to the whole study
      secure = true; min-workers = 2; needs all its sites
      name = "curves"; name = "../curves"; cannot name a folder
      name = "curves"; name = "Baseline"; two analyses have the name
      name = "curves"; l2 = 0; an analysis needs a name
      age >= 40; age >= ; at its end
      "lyon"; "basel"; once each
      "lyon"; "paris"; the files' names give
      """)
  void aBadFileIsRefusedWithItsPlace(String from, String to, String cause) throws IOException {
    trial.edit(from, to);

    assertRefused(run(Hospitals.SITES), cause);
  }
}
