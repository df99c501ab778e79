package dev.skiff.privacy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.testing.Skiff;
import dev.skiff.testing.Waits;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Ways to read a row from a job's results, with nothing but job flags. Each recovers the row from a
 * site without a policy, and gets nothing from one with the standard policy.
 */
class LeaksTest {
  private static final int ROWS = Patients.ROWS;
  private static final String ONE_STEP =
      "--method average --local-steps 1 --spread 1e-30 --step 1e-12 --standardize false";

  /** Under so large a penalty, each coefficient is a covariance with the label divided by it. */
  private static final double PENALTY = 1e6;

  private static final String COVARIANCES = " --tolerance 1e-12 --l2 " + PENALTY;
  private static final String OF_SALARY =
      "--model linear --label salary --ignore outcome" + COVARIANCES;

  @TempDir Path folder;
  private final Patients patients = new Patients(1);
  private int rowsAtSite = ROWS;
  private int jobs;

  private Skiff.Ran run(String flags) throws IOException {
    return Skiff.run(
        "run",
        flags,
        "--site",
        patients.write(folder.resolve("clinic.csv"), rowsAtSite),
        "--out",
        folder.resolve("job-" + ++jobs));
  }

  private Published publish(String flags) throws IOException {
    Skiff.Ran ran = run(flags);
    assertThat(ran.status()).as(ran.err()).isIn(0, 3);
    return Published.in(folder.resolve("job-" + jobs));
  }

  private void assertRefused(String flags, String rule, String... phrases) throws IOException {
    Skiff.Ran ran = run(flags + " --policy standard");
    assertThat(ran.status()).as(ran.err()).isEqualTo(2);
    String message = ran.err().substring(ran.err().lastIndexOf("skiff: "));
    // The random name of the test's folder may hold any digits.
    assertThat(message.replace(folder.toString(), ""))
        .contains("clinic: its policy (" + rule + ")")
        .contains(phrases)
        .doesNotContain("97", "" + (int) patients.number("salary", 0));
    assertRefusedWithoutApproval(flags.replaceFirst(" --validation .*", ""));
  }

  /** Under the policy approved, not even the names of the columns leave. */
  private void assertRefusedWithoutApproval(String flags) throws IOException {
    String address = "127.0.0.1:" + Waits.freePort();
    Path audit = folder.resolve("audit-" + ++jobs);
    var coordinator =
        Skiff.start(
            "coordinator --workers 1",
            flags,
            "--listen",
            address,
            "--out",
            folder.resolve("job-" + jobs));
    Skiff.Ran worker =
        Skiff.run(
            "worker --name clinic --policy approved --coordinator",
            address,
            "--data",
            folder.resolve("clinic.csv"),
            "--approvals",
            folder.resolve("approvals"),
            "--audit",
            audit);

    assertThat(coordinator.join().err()).contains("serves only approved studies");
    assertThat(worker.status()).isEqualTo(2);
    assertThat(Files.readString(audit))
        .contains("\"event\":\"refused\"")
        .doesNotContain("\"event\":\"sent\"");
  }

  /** Σ (x − its mean) y over all rows, from a standardised column x. */
  private static double weightedSum(Published job, String column) {
    return job.coefficient(column) * PENALTY * job.rows() * Math.pow(job.deviation(column), 2);
  }

  private void assertIsSalaryOfFirst(double aboveMean) {
    assertThat(patients.sum("salary") / ROWS + aboveMean)
        .isCloseTo(patients.number("salary", 0), within(5.0));
  }

  private boolean isARow(double... values) {
    return patients.rows().stream()
        .anyMatch(
            row ->
                IntStream.range(0, values.length)
                    .allMatch(j -> Math.abs(values[j] / row[j] - 1) < 1e-4));
  }

  private static double[] overIntercept(Published job) {
    return Stream.of("age", "weight", "salary")
        .mapToDouble(column -> job.coefficient(column) / job.intercept())
        .toArray();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void aBatchOfOneRow(int seed) throws IOException {
    String flags = ONE_STEP + " --batch 1 --seed " + seed;
    assertThat(isARow(overIntercept(publish(flags)))).isTrue();
    assertRefused(flags, "min-batch", "raise --batch");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "sgd --batch 19",
        "fedavg --batch 19",
        "lsdsgd --batch 2",
        "wlsdsgd --batch 2",
        "ellipsoid --batch 1"
      })
  void aSmallBatchUnderAnyMethod(String method) throws IOException {
    assertRefused("--method " + method, "min-batch", "20 rows");
  }

  @Test
  void aClassOfOneRow() throws IOException {
    String flags = "--label age --positive 97 --ignore outcome" + COVARIANCES;
    Published job = publish(flags);
    assertThat(job.mean("weight") + weightedSum(job, "weight"))
        .isCloseTo(patients.number("weight", 0), within(0.01));
    assertThat(job.mean("salary") + weightedSum(job, "salary"))
        .isCloseTo(patients.number("salary", 0), within(5.0));
    assertRefused(flags, "min-group", "'age'", "--model linear and no --positive");
  }

  @Test
  void twoLargeClassesThatDifferByARow() throws IOException {
    String flags = "--label age --ignore outcome" + COVARIANCES + " --positive 30,31,32,33";
    assertIsSalaryOfFirst(
        weightedSum(publish(flags + ",97"), "salary") - weightedSum(publish(flags), "salary"));
    assertRefused(flags, "min-group", "'age'");
    assertRefused(flags + ",97", "min-group", "'age'");
  }

  @Test
  void aSiteOfOneRow() throws IOException {
    rowsAtSite = 1;
    String flags = "--model linear --label age --ignore outcome";
    assertThat(publish(flags).mean("salary")).isEqualTo(patients.number("salary", 0));
    assertRefused(flags, "min-rows", "20 training rows");
  }

  @Test
  void aLevelOfOneRow() throws IOException {
    patients.with("ward", row -> row == 0 ? "isolation" : row % 2 == 0 ? "east" : "west");
    assertIsSalaryOfFirst(publish(OF_SALARY).coefficient("ward=isolation") * PENALTY * ROWS);
    assertRefused(OF_SALARY, "min-group", "'ward'", "--ignore outcome,ward");
    assertThat(run("--policy standard").err()).doesNotContain("isolation");
    assertThat(run("--policy standard --ignore ward").status()).isZero();
  }

  @Test
  void aNumberTakenAsLevels() throws IOException {
    String flags = OF_SALARY + " --categorical age";
    assertIsSalaryOfFirst(publish(flags).coefficient("age=97") * PENALTY * ROWS);
    assertRefused(flags, "min-group", "'age'");
  }

  @Test
  void aNumberThatOneRowHas() throws IOException {
    patients.with("titre", row -> row == 0 ? "4.25" : "");
    assertThat(publish("--l2 1").mean("titre")).isEqualTo(4.25);
    assertRefused("--l2 1", "min-group", "--ignore titre");
  }

  @Test
  void aNumberThatIsUnusualInOneRow() throws IOException {
    patients.with("transplants", row -> row == 0 ? 1 : 0);
    assertIsSalaryOfFirst(weightedSum(publish(OF_SALARY), "transplants"));
    assertRefused(OF_SALARY, "min-group", "'transplants'");
  }

  @Test
  void aNumberThatOneExtremeValueDominates() throws IOException {
    patients.with("assets", row -> row == 0 ? 1e12 : 1000 + 7 * row);
    assertIsSalaryOfFirst(weightedSum(publish(OF_SALARY), "assets") / 1e12);
    assertRefused(OF_SALARY, "min-group", "'assets'", "a few rows apart");
  }

  @Test
  void aLabelThatOneRowLacks() throws IOException {
    patients.with("height", row -> row == 0 ? "" : 150 + row % 37);
    String flags = "--model linear --label height";
    assertThat(ROWS * publish("--l2 1").mean("salary") - (ROWS - 1) * publish(flags).mean("salary"))
        .isCloseTo(patients.number("salary", 0), within(0.01));
    assertRefused(flags, "min-group", "'height'", "blanks");
  }

  @Test
  void twoCategoriesThatDifferInARow() throws IOException {
    patients.with("born", row -> row % 2 == 0 ? "abroad" : "here");
    patients.with("lives", row -> row % 2 == 0 && row > 0 ? "abroad" : "here");
    Published job = publish(OF_SALARY);
    assertIsSalaryOfFirst(
        (job.coefficient("born=abroad") - job.coefficient("lives=abroad")) * PENALTY * ROWS);
    // Two jobs could take one column each, so one of the columns is refused even alone.
    assertRefused("--ignore lives", "min-group", "'born'", "'lives'");
    assertThat(run("--policy standard --ignore born").status()).isZero();
  }

  @Test
  void aTotalThatIsWrongInOneRow() throws IOException {
    patients.with("clothes", row -> 1 + row * row % 7);
    patients.with(
        "gross",
        row ->
            patients.number("weight", row) + patients.number("clothes", row) + (row == 0 ? 5 : 0));
    Published job = publish(OF_SALARY);
    assertIsSalaryOfFirst(
        (weightedSum(job, "gross") - weightedSum(job, "weight") - weightedSum(job, "clothes")) / 5);
    assertRefused(OF_SALARY, "min-group", "'weight'", "a few rows apart");
    assertRefused("--ignore gross", "min-group", "'weight'");
    assertThat(run("--policy standard --ignore weight").status()).isZero();
  }

  @Test
  void aListOfNumericClassesAndACategoryThatDifferByARow() throws IOException {
    patients.with("age", row -> 30 + row % 25);
    patients.with("band", row -> row == 0 || row % 25 >= 20 ? "senior" : "junior");
    String byAge = "--label age --positive 50,51,52,53,54 --ignore outcome,band" + COVARIANCES;
    String byBand = "--label band --positive senior --ignore outcome,age" + COVARIANCES;
    assertIsSalaryOfFirst(
        weightedSum(publish(byBand), "salary") - weightedSum(publish(byAge), "salary"));
    assertRefused(byAge, "min-group", "'age'", "a few rows apart");
  }

  @Test
  void blanksInThreeLabelsThatAddUpButForARow() throws IOException {
    patients.with("first", row -> row % 10 == 1 ? "" : row % 7);
    patients.with("second", row -> row % 10 == 2 ? "" : row % 11);
    patients.with("both", row -> row == 0 || row % 10 == 1 || row % 10 == 2 ? "" : row % 13);
    double salary = -patients.sum("salary");
    for (String label : List.of("first", "second", "both")) {
      Published job = publish("--model linear --label " + label);
      salary += (label.equals("both") ? -1 : 1) * job.rows() * job.mean("salary");
    }
    assertThat(salary).isCloseTo(patients.number("salary", 0), within(0.01));
    assertRefused("--model linear --label first", "min-group", "'first'", "a few rows apart");
  }

  @Test
  void aClassInWhichOneRowHasADose() throws IOException {
    patients.with("ward", row -> row < 30 ? "a" : "b");
    patients.with("dose", row -> row == 0 ? 50.6 : row > 160 ? 40 + row % 17 : 0);
    String flags = "--label ward --positive a" + COVARIANCES;
    Published job = publish(flags);
    assertThat(weightedSum(job, "dose") + 30 * job.mean("dose")).isCloseTo(50.6, within(0.01));
    assertRefused(flags, "min-group", "small overlap", "--ignore dose");
    assertRefused("--model linear --label dose", "min-group", "small overlap", "--ignore ward");
  }

  /** Ward c has 40 patients, of whom only the first is ill. */
  private void withOneIllOnWardC() {
    patients.with("ward", row -> row < 40 ? "c" : row % 2 == 0 ? "a" : "b");
    patients.with("outcome", row -> row == 0 || (row >= 40 && row % 3 == 0) ? 1 : 0);
  }

  @Test
  void aProductThatOneRowOfAClassHas() throws IOException {
    withOneIllOnWardC();
    String flags =
        "--model linear --label outcome --columns ward,salary --interact ward:salary" + COVARIANCES;
    Published product = publish(flags);
    // The product's coefficient gives Σ (ill − share)(salary − mean) over the ward.
    double onWard =
        publish("--model linear --label salary --columns ward" + COVARIANCES).coefficient("ward=c")
            * PENALTY
            * ROWS;
    assertIsSalaryOfFirst(
        product.coefficient("ward=c:salary")
                * PENALTY
                * ROWS
                * Math.pow(product.deviation("salary"), 2)
            + patients.sum("outcome") / ROWS * onWard);
    assertRefused(flags, "min-group", "product of 'ward', 'salary'");
    assertThat(run("--policy standard --columns ward,salary").status()).isZero();
  }

  @Test
  void aWeightThatOneRowOfAClassAndALevelHas() throws IOException {
    withOneIllOnWardC();
    String flags = "--model linear --label outcome --columns ward --weights salary" + COVARIANCES;
    Published weighted = publish(flags);
    double mean = patients.sum("salary") / ROWS;
    double onWard =
        publish("--model linear --label salary --columns ward" + COVARIANCES).coefficient("ward=c")
                * PENALTY
                * ROWS
            + 40 * mean;
    assertIsSalaryOfFirst(
        weighted.coefficient("ward=c") * PENALTY * ROWS * mean
            + weighted.intercept() * onWard
            - mean);
    assertRefused(flags, "min-group", "'ward'", "the label and the weights");
  }

  /** Of the 12 patients with no follow-up, only the first has a dose. */
  @ParameterizedTest
  @ValueSource(strings = {"0", "10", ""})
  void aDoseThatOneRowWithNoLabelHas(String usual) throws IOException {
    patients.with("dose", row -> row == 0 ? 23.1 : row > 150 ? 30 + row % 17 : usual);
    patients.with("followup", row -> row < 12 ? "" : row % 13);
    String flags = "--model linear --columns dose --label ";
    Published all = publish(flags + "weight");
    Published followed = publish(flags + "followup");
    double dose =
        usual.isEmpty()
            ? 50 * all.mean("dose") - 49 * followed.mean("dose")
            : all.rows() * all.mean("dose")
                - followed.rows() * followed.mean("dose")
                - 11 * Double.parseDouble(usual);
    assertThat(dose).isCloseTo(23.1, within(1e-9));
    assertRefused(flags + "followup", "min-group", "rows that the job drops", "'dose'");
    assertThat(
            run("--policy standard --model linear --label followup --columns age,weight,salary")
                .status())
        .isZero();
  }

  @Test
  void aDoseThatMostRowsHaveButOnlyOneWithNoLabel() throws IOException {
    patients.with("dose", row -> row == 0 ? 23.1 : row > 70 ? 30 + row % 17 : 0);
    patients.with("followup", row -> row < 12 ? "" : row % 13);
    String flags = "--model linear --columns dose --label ";
    assertThat(
            ROWS * publish(flags + "weight").mean("dose")
                - (ROWS - 12) * publish(flags + "followup").mean("dose"))
        .isCloseTo(23.1, within(1e-9));
    assertRefused(flags + "followup", "min-group", "rows that the job drops", "'dose'");
  }

  @Test
  void blanksInTwoColumnsThatDifferByARow() throws IOException {
    patients.with("bmi", row -> row > 0 && row <= 30 ? "" : 20 + row % 11);
    patients.with("ldl", row -> row <= 30 ? "" : 1 + row % 7);
    String flags = "--inference --model linear --label weight --columns salary,";
    assertThat(
            170 * publish(flags + "bmi").mean("salary")
                - 169 * publish(flags + "ldl").mean("salary"))
        .isCloseTo(patients.number("salary", 0), within(0.01));
    assertRefused(flags + "bmi", "min-group", "'bmi'", "'ldl'");
    assertThat(run(flags + "ldl --policy standard").status()).isZero();
  }

  @Test
  void blanksInTwoColumnsThatShareARow() throws IOException {
    patients.with("bmi", row -> row < 30 ? "" : 20 + row % 11);
    patients.with("ldl", row -> row == 0 || row >= 170 ? "" : 1 + row % 7);
    String flags = "--inference --model linear --label weight --columns salary";
    double salary = 0;
    for (String more : List.of("", ",bmi", ",ldl", ",bmi,ldl")) {
      Published job = publish(flags + more);
      salary += (more.length() == ",bmi".length() ? -1 : 1) * job.rows() * job.mean("salary");
    }
    assertThat(salary).isCloseTo(patients.number("salary", 0), within(0.01));
    assertRefused(flags + ",bmi,ldl", "min-group", "lacking 'bmi', 'ldl'");
    assertRefused(
        "--inference --model linear --label bmi --columns salary,ldl",
        "min-group",
        "lacking 'bmi', 'ldl'");
    assertThat(run(flags + ",bmi --policy standard").status()).isZero();
  }

  /** The AIC counts the first row's weight of 1.5 as 2, and so holds half its loss once more. */
  @Test
  void aWeightThatIsNotWholeInOneRow() throws IOException {
    patients.with("visits", row -> row == 0 ? 1.5 : 1 + row % 4);
    String flags = "--inference --columns salary --weights visits";
    Published job = publish(flags);
    double loss =
        job.summary().get("aic").getAsDouble() - job.summary().get("deviance").getAsDouble() - 4;
    double margin = Math.log(Math.expm1(loss));
    assertThat(
            DoubleStream.of(margin, -margin)
                .map(score -> (score - job.intercept()) / job.coefficient("salary")))
        .anySatisfy(
            salary -> assertThat(salary).isCloseTo(patients.number("salary", 0), within(5.0)));
    assertRefused(flags, "min-group", "not whole");
  }

  @Test
  void twoHoldoutsThatDifferByARow() throws IOException {
    Published more = publish("--holdout 0.2");
    Published fewer = publish("--holdout 0.205");
    assertThat(
            isARow(
                Stream.of("age", "weight", "salary")
                    .mapToDouble(
                        column ->
                            more.rows() * more.mean(column) - fewer.rows() * fewer.mean(column))
                    .toArray()))
        .isTrue();

    TreeMap<Integer, Double> meanByRows =
        new TreeMap<>(Map.of(ROWS, patients.sum("salary") / ROWS));
    for (int held : new int[] {1, 2, 29, 30, 31, 40, 41, 100, 199}) {
      Published job =
          publish("--policy standard --holdout " + held / (double) ROWS + " --seed " + held);
      // The seed does not choose the rows, so the same number of them are the same rows.
      assertThat(meanByRows.computeIfAbsent(job.rows(), rows -> job.mean("salary")))
          .isEqualTo(job.mean("salary"));
    }
    assertThat(meanByRows).hasSizeGreaterThan(3);
    meanByRows
        .keySet()
        .forEach(
            rows ->
                assertThat(rows - Objects.requireNonNullElse(meanByRows.lowerKey(rows), 0))
                    .isGreaterThanOrEqualTo(20));
  }

  @Test
  void twoBatchesThatDifferByARow() throws IOException {
    assertThat(isARow(lastRowOfBatch(ONE_STEP, 31))).isTrue();
    for (int size : new int[] {21, 30, 31, 41}) {
      assertThat(isARow(lastRowOfBatch(ONE_STEP + " --policy standard", size))).isFalse();
    }
  }

  private double[] lastRowOfBatch(String flags, int size) throws IOException {
    Published more = publish(flags + " --batch " + size);
    Published fewer = publish(flags + " --batch " + (size - 1));
    double residual = size * more.intercept() - (size - 1) * fewer.intercept();
    return Stream.of("age", "weight", "salary")
        .mapToDouble(
            column ->
                (size * more.coefficient(column) - (size - 1) * fewer.coefficient(column))
                    / residual)
        .toArray();
  }

  @Test
  void aValidationFileOfOneRow() throws IOException {
    String flags = OF_SALARY + " --validation " + patients.write(folder.resolve("one.csv"), 1);
    Published job = publish(flags);
    double error =
        job.summary().getAsJsonArray("scores").get(2).getAsJsonObject().get("rmse").getAsDouble();
    assertThat(error)
        .isCloseTo(
            Math.abs(patients.number("salary", 0) - patients.sum("salary") / ROWS), within(5.0));
    assertRefused(flags, "min-rows", "--validation");
  }

  @Test
  void moreFeaturesThanAThirdOfTheRows() throws IOException {
    Random random = new Random(2);
    IntStream.range(0, 64)
        .forEach(gene -> patients.with("gene" + gene, row -> random.nextGaussian()));
    assertRefused("--l2 1", "rows-per-feature", "3 training rows", "--ignore");
    assertThat(run("--policy standard --l2 1 --ignore gene0").status()).isZero();
  }

  @Test
  void aLossWithAKinkOrSoSteepThatOneRowDecides() throws IOException {
    assertRefused("--model hinge", "models", "--model logistic");
    assertRefused(
        "--method average --batch 200 --local-steps 1 --spread 1e6 --step 1e-12",
        "min-group",
        "steep");
  }
}
