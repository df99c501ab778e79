package dev.skiff.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.testing.Skiff;
import dev.skiff.testing.Skiff.Ran;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a job that fits nothing prints and writes. */
class DescribeCommandTest {
  @TempDir Path folder;

  private Ran run(String flags, String out) throws IOException {
    Path file =
        Files.write(
            folder.resolve("site.csv"),
            List.of(
                "arm,t,kind,died",
                "a,1,=x+1,1",
                "a,2,\"<b>,\",0",
                "a,4,=x+1,1",
                "b,3,=x+1,1",
                "b,5,\"<b>,\",1"));
    return Skiff.run("run", flags, "--site", file, "--out", folder.resolve(out));
  }

  private String read(String name) throws IOException {
    return Files.readString(folder.resolve(name));
  }

  @Test
  void aTableIsPrintedAndWrittenWithItsTextKeptAsText() throws IOException {
    assertThat(run("--describe t,kind --by arm", "out").out())
        .containsPattern(
            "t, median \\(IQR\\) +3 \\(2 to 4\\) +2 \\(1.5 to 3\\) +4 \\(3.5 to 4.5\\)")
        .doesNotContain("model");
    assertThat(read("out/table.csv"))
        .startsWith("column,level,group,statistic,value\n")
        .contains("\nkind,'=x+1,a,count,2\n", "\nkind,\"<b>,\",,percent,40\n");
    assertThat(read("out/report.html")).contains("kind = &lt;b&gt;,");
    assertThat(folder.resolve("out/model.json")).doesNotExist();
  }

  @Test
  void curvesHaveTheirNumbersAtRiskAndTheLogRankTest() throws IOException {
    assertThat(run("--model km --time t --label died --by arm --time-step 2", "out").out())
        .containsPattern("a +2 +3 +3 +1 +0")
        .contains("logrank_p");
    assertThat(read("out/survival.csv"))
        .startsWith(
            "group,time,at_risk,events,censored,survival,ci_low,ci_high\na,2,3,1,1,0.66666");
    assertThat(Skiff.summary(folder.resolve("out")).keySet())
        .contains("logrank_chisq", "logrank_p");
    assertThat(read("out/report.html"))
        .contains(
            "<polygon",
            "<h1>Survival curves",
            "grouped by arm.",
            "multiple of 2.",
            "Log-rank test: chi-square",
            ">t</text>")
        .doesNotContain("logrank_p");
  }

  @Test
  void theReportNamesTheTimeAndTheGroupsOfAFormula() throws IOException {
    run("--model km --formula Surv(t,died)~arm --time-step 2", "out");
    assertThat(read("out/report.html")).contains("grouped by arm.", ">t</text>");
  }

  @Test
  void theReportGivesTheFlagsThatMatterAsTheyAreTyped() throws IOException {
    run("--describe u,v --derive u=pmin(t,2) --derive v=t*2 --where t>1", "out");
    assertThat(read("out/report.html"))
        .contains("--derive 'u=pmin(t,2)' --derive 'v=t*2'", "--where 't&gt;1'")
        .doesNotContain("--l2", "--tolerance");
  }

  @Test
  void theReportOfAStudyNamesAConditionAsItsEventAndHasEachTestOnce() throws IOException {
    run("--formula Surv(t,died==1)~arm+strata(site) --check-hazards", "out");
    assertThat(read("out/report.html"))
        .containsPattern("The event is \\(died ?== ?1\\) = 1")
        .contains("GLOBAL")
        .doesNotContain("hazards_p");
  }

  @Test
  void onlyAJobThatWritesATableMindsAFolderThatHasOne() throws IOException {
    Files.writeString(Files.createDirectory(folder.resolve("out")).resolve("table.csv"), "mine");
    assertThat(run("--describe t", "out").err()).contains("already holds table.csv");
    assertThat(run("--columns t", "out").status()).isZero();
    assertThat(read("out/table.csv")).isEqualTo("mine");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
      --describe t --label died; takes no --label
      --describe t --method marina; takes no --method
      --describe t --columns kind; leave out --columns
      --describe tt; names 'tt', which it lacks
      --describe t --by arms; the nearest name is 'arm'
      --describe t --by site; run a job for each site
      --describe t --by arm,kind; --by takes one column
      --describe log(t); make it a column with --derive
      --describe t --policy standard; has no rules for --describe
      --by arm; --by goes with --describe
      --model km --time t; needs --time-step
      --model km --time t --time-step 0; above 0
      --model km --time t --time-step 1e-9; use a larger --time-step
      --model km --time t --time-step 1 --by died; --by needs a column
      """)
  void aJobThatMakesNoSenseIsRefused(String flags, String cause) throws IOException {
    Ran ran = run(flags, "out");
    assertThat(ran.err()).contains(cause);
    assertThat(ran.status()).isEqualTo(2);
  }
}
