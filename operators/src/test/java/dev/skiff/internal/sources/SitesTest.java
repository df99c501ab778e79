package dev.skiff.internal.sources;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.operators.Datasets;
import dev.skiff.testing.TestModels;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.h2.jdbcx.JdbcDataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What sites tell, what they keep, and how they come to agree. A slash in a file ends a line. */
class SitesTest {
  private static final DataFlags DEFAULTS = DataFlags.of(null);

  @TempDir Path folder;
  private int files;

  @Test
  void aStrayStopIsPointedOut() throws IOException {
    Path one = file("ward,y/east,no/east,yes/west,Yes./east.,no");
    try (var site = Federation.of(DEFAULTS, one)) {
      assertThat(
              Agreement.explain(
                  DataFlags.of(null), site.plan, site.profiles, site.profiles, List.of()))
          .anyMatch(line -> line.startsWith("warning: the label has both 'yes' and 'yes.'"))
          .anyMatch(line -> line.startsWith("warning: column 'ward' has both 'east' and 'east.'"));
    }
  }

  @Test
  void sitesInAnyOrderAndSpellingPoseThePooledProblem() throws IOException {
    Path pooled = file("x,ward,y/1,east,no/3,,no/,west,yes/8,east,yes");
    Path one = file("x,ward,y/1,east,no/3,?,no/5,west,");
    Path two = file(" Y ;WARD;X/YES;West;NA/yes; EAST;8,0");
    try (var whole = Federation.of(DEFAULTS, pooled);
        var sites = Federation.of(DEFAULTS.with(JobFlags.LABEL, "y"), one, two)) {
      double[] z = {0.3, -1, 2, 0.5, 0.1};
      assertThat(sites.objective(z)).isCloseTo(whole.objective(z), within(1e-15));
      assertThat(
              Agreement.explain(
                  DataFlags.of(null), sites.plan, sites.profiles, sites.profiles, List.of()))
          .contains(
              "  site a: 2 rows; 1 dropped for having no label",
              "label: 'y', positive 'YES', negative 'no'",
              "  column 'x': numeric, mean 4.00000, deviation 2.94392; 1 missing",
              "  column 'ward': categorical, 2 levels ('east', 'West'); 1 missing");
    }
  }

  @Test
  void libsvmSitesMayDifferInIndicesAndLabels() throws IOException {
    Path one = file("# first/+1 qid:7 2:1 0:3 # note/1.0");
    Path two = file("-1 5:0/-1 1:2");
    try (var sites = Federation.of(DEFAULTS.with(JobFlags.L2, 0.0), one, two)) {
      assertThat(sites.plan.schema().target().classes()).containsExactly("-1", "1");
      double[] field = new double[7];
      sites.evaluate(new double[7], field);
      assertThat(field)
          .containsExactly(new double[] {-0.375, 0.25, -0.125, 0, 0, 0, 0}, within(0.0));
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "x,y/1,a/2,b | x,y/low,a/high,b | column 'x' has words at site b (from line 2), but numbers at site a",
        "x,v,y/1,1,a | x,y/1,b | site b has no column 'v'",
        "x,y/1,a | x,v,y/1,1,b | site a has no column 'v'",
        "x,y/1,0 | y,x/1,1 | name the label with --label",
        "x,y/1,a | 1 1:1 | site b has LIBSVM rows, but site a has a table with a header",
        "1,2,a | 1,b | site b has 2 columns, but site a has 3",
        "x,y/1,a | x,y/2,A | is 'a' in every training row",
        "1 0:1 4:1 | -1 1:1 5:1 | site a has LIBSVM indices 0 to 4, but site b has 1 to 5",
        "1 1:1 | -1 1:1/1 2:x | line 2: '2:x' has a value that is not a number",
        "1 1:1 | -1 1:1/1 2:1 2:3 | line 2: index 2 occurs twice",
        "1 1:1 | -1 99999999999:1 | past the limit",
      })
  void disagreementIsNamed(String one, String two, String message) {
    assertThatThrownBy(() -> Federation.of(DEFAULTS, file(one), file(two)))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(message);
  }

  @Test
  void aStrayWordIsRefusedAndStaysAtTheSite() throws IOException {
    Path file = file("age,y/31,1/Smith,0/45,1");
    assertThatThrownBy(() -> Federation.of(DEFAULTS, file))
        .isInstanceOfSatisfying(
            BadInputException.class,
            e -> {
              assertThat(e).hasMessageContaining("line 3, column 'age': 'Smith' is not a number");
              assertThat(e.shareable()).contains("line 3", "--categorical").doesNotContain("Smith");
            });
    try (var site = Federation.of(DEFAULTS.with(JobFlags.CATEGORICAL, List.of("AGE")), file)) {
      assertThat(site.plan.schema().featureNames())
          .containsExactly("age=31", "age=45", "age=Smith");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "P-%d, 40",
    "2024-03-%02d, 3",
    "u%d@example.org, 3",
    "%d, 40",
    "(%d.5), 3",
    "%d.5-, 3",
    "%d kg, 13"
  })
  void identifiersAndDatesLeaveOnlyWithTheSitesConsent(String pattern, int distinct)
      throws IOException {
    Path file = table("v,y", 40, i -> pattern.formatted(1 + i % distinct) + "," + i % 2);
    Source site = Sources.file(file, null);
    for (DataFlags job :
        List.of(
            DEFAULTS.with(JobFlags.CATEGORICAL, List.of("v")),
            DataFlags.of(TestModels.SOFTMAX).with(JobFlags.LABEL, "v"))) {
      assertThatThrownBy(() -> site.describe(job)).hasMessageContaining("--share-levels v");
    }
    assertThat(
            ((SiteProfile.Labelled) site.describe(DEFAULTS.with(JobFlags.IGNORE, List.of("v"))))
                .columns())
        .isEmpty();
    Source willing = (Source) Datasets.sharingLevels(site, "V");
    var profile =
        (SiteProfile.Labelled) willing.describe(DEFAULTS.with(JobFlags.CATEGORICAL, List.of("v")));
    assertThat(profile.columns().get(0).levels()).hasSize(distinct);
  }

  @Test
  void aRegressionsLabelsLeaveOnlyAsMoments() throws IOException {
    var sources = Sources.split(table("x,y", 30, i -> i + "," + i / 10), 3, true, null);
    try (var sites = new Federation(DEFAULTS, sources)) {
      assertThat(sites.plan.model()).isEqualTo(TestModels.LINEAR);
      assertThat(sites.profiles.values())
          .allSatisfy(site -> assertThat(((SiteProfile.Labelled) site).label().levels()).isEmpty());
    }
  }

  @Test
  void validationIsScoredForEachSiteAndOverall() throws IOException {
    Path training = file("1 1:1/-1 1:-1");
    var sources =
        List.of(
            Sources.file(training, file("1 1:3/-1 1:1/-1 1:-2")),
            Sources.file(training, file("1 1:1/1 1:-1 9:4")));
    try (var sites = new Federation(DEFAULTS, sources)) {
      List<Scorecard.ScoreRow> lines = sites.scorecard(new double[] {1, 0}).lines();
      assertThat(lines)
          .extracting(Scorecard.ScoreRow::rows)
          .containsExactly(4L, 2L, 2L, 5L, 3L, 2L);
      double loss = IntStream.of(3, -1, 2, 1, -1).mapToDouble(m -> Math.log1p(Math.exp(-m))).sum();
      assertThat(lines.get(3).figures().get("loss")).isCloseTo(loss / 5, within(1e-15));
      assertThat(lines.get(3).figures()).containsEntry("accuracy", 0.6).containsEntry("auc", 0.75);
      assertThat(lines.get(4).figures()).containsEntry("auc", 1.0);
      assertThat(lines.get(5).figures()).doesNotContainKey("auc");
    }
  }

  @Test
  void heldOutRowsAreNotTrainedOn() throws IOException {
    try (var site =
        Federation.of(DEFAULTS.with(JobFlags.HOLDOUT, 0.25), table("x,y", 100, i -> i + "," + i))) {
      assertThat(site.oracles.get(0).rows().count()).isEqualTo(75);
      List<Scorecard.ScoreRow> lines = site.scorecard(new double[2]).lines();
      double total =
          75 * lines.get(0).figures().get("loss") + 25 * lines.get(2).figures().get("loss");
      assertThat(total).isCloseTo(99 * 100 * 199 / 12.0, within(1e-8));
    }
  }

  @Test
  void aChangedFileIsReadAgain() throws IOException {
    Path file = file("x,y/1,a/2,b");
    Source site = Sources.file(file, null);
    SiteProfile before = site.describe(DEFAULTS);
    assertThat(site.describe(DEFAULTS)).isSameAs(before);
    Files.writeString(file, "x,y\n1,a\n25,b\n");
    assertThat(site.describe(DEFAULTS).fingerprint()).isNotEqualTo(before.fingerprint());
  }

  @Test
  void aQueryGivesThePlanOfTheSameRowsInAFile() throws IOException {
    JdbcDataSource database = new JdbcDataSource();
    database.setURL("jdbc:h2:mem:");
    String sql =
        "SELECT * FROM VALUES (1.5, 'a', TRUE), (NULL, NULL, FALSE), (4, 'b', TRUE) T(X, W, Y)";
    try (var query = new Federation(DEFAULTS, List.of((Source) Datasets.jdbc(database, sql)));
        var file = Federation.of(DEFAULTS, file("X,W,Y/1.5,a,true/,,false/4,b,true"))) {
      assertThat(query.plan).isEqualTo(file.plan);
    }
  }

  private Path table(String header, int rows, IntFunction<String> row) throws IOException {
    return file(
        IntStream.range(0, rows).mapToObj(row).collect(Collectors.joining("/", header + "/", "")));
  }

  private Path file(String text) throws IOException {
    return Files.writeString(folder.resolve("site" + files++), text.replace('/', '\n'));
  }
}
