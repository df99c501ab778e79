package dev.skiff.studies;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.sources.Sources;
import dev.skiff.model.Model;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Skiff.Ran;
import java.io.IOException;
import java.nio.CharBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A job with a filter and derived columns gives what it gives on files that were edited to the same
 * effect.
 */
class DerivedColumnsTest {
  private static final String[] EXPRESSIONS = {
    "--where",
    "age >= 30 & dose > 0",
    "--derive",
    "dose=log(dose)",
    "--derive",
    "band=cut(age, c(20, 80, 100, 120))",
    "--derive",
    "ill=score > 0"
  };

  @TempDir Path folder;

  private record Patient(int age, double dose, double score) {
    String raw() {
      return age + "," + dose + ",text " + score + "," + score;
    }

    String edited() {
      return StrictMath.log(dose)
          + ","
          + (age <= 80 ? "a" : age <= 100 ? "b" : "c")
          + ","
          + (score > 0 ? 1 : 0);
    }

    boolean passes() {
      return age >= 30 && dose > 0;
    }
  }

  private static List<Patient> patients(int site) {
    Random random = new Random(site);
    return IntStream.range(0, 120)
        .mapToObj(
            i -> {
              double dose = i % 10 == 0 ? 0 : 1 + 9 * random.nextDouble();
              return new Patient(
                  20 + random.nextInt(100), dose, dose - 5 + 3 * random.nextGaussian());
            })
        .toList();
  }

  private Path write(String name, String header, Stream<String> lines) throws IOException {
    return Files.write(
        folder.resolve(name + ".csv"), Stream.concat(Stream.of(header), lines).toList());
  }

  private Path raw(int site) throws IOException {
    return write("raw" + site, "age,dose,remark,score", patients(site).stream().map(Patient::raw));
  }

  private Path edited(int site) throws IOException {
    return write(
        "edited" + site,
        "dose,band,ill",
        patients(site).stream().filter(Patient::passes).map(Patient::edited));
  }

  /** The sites have the same names either way, since a network's batches depend on them. */
  private Ran run(boolean raw, String flags) throws IOException {
    List<Object> arguments =
        new ArrayList<>(
            List.of(
                "run --label ill --columns dose,band",
                flags,
                "--out",
                folder.resolve("out-" + raw)));
    for (int site = 0; site < 3; site++) {
      Path own =
          Files.createDirectories(folder.resolve("in-" + raw)).resolve("site" + site + ".csv");
      arguments.addAll(
          List.of(
              "--site",
              Files.copy(
                  raw ? raw(site) : edited(site), own, StandardCopyOption.REPLACE_EXISTING)));
    }
    if (raw) {
      Stream.of(EXPRESSIONS).map(DerivedColumnsTest::word).forEach(arguments::add);
    }
    return Skiff.run(arguments.toArray());
  }

  /** An argument that is not split at its spaces. */
  private static Object word(String text) {
    return CharBuffer.wrap(text);
  }

  private static double[] probabilities(Ran predicted) {
    assertThat(predicted.status()).as(predicted.err()).isZero();
    return predicted
        .out()
        .lines()
        .skip(1)
        .mapToDouble(line -> Double.parseDouble(line.split(",", -1)[1]))
        .toArray();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "--inference",
        "--inference --secure",
        "--tolerance 1e-10",
        "--model mlp --hidden 4 --epochs 3"
      })
  void theModelIsThatOfTheEditedFilesAndTakesRawRows(String flags) throws IOException {
    Ran ran = run(true, flags);
    long excluded =
        IntStream.range(0, 3)
            .mapToObj(DerivedColumnsTest::patients)
            .flatMap(List::stream)
            .filter(patient -> !patient.passes())
            .count();
    assertThat(ran.err())
        .contains("cohort: --where leaves out " + excluded + " rows", "; 0 rows dropped");
    assertThat(run(false, flags).status()).isEqualTo(ran.status()).isZero();
    List<Patient> fresh = patients(3).stream().filter(Patient::passes).toList();
    Path rows =
        write("new", "dose,age", fresh.stream().map(patient -> patient.dose + "," + patient.age));
    double[] expected =
        probabilities(
            Skiff.run("predict --model", folder.resolve("out-false"), "--data", edited(3)));
    assertThat(
            probabilities(Skiff.run("predict --model", folder.resolve("out-true"), "--data", rows)))
        .containsExactly(expected, within(1e-7));
    Model model = Model.load(folder.resolve("out-true/model.json"));
    assertThat(model.columns()).containsExactly("dose", "age");
    assertThat(
            fresh.stream()
                .mapToDouble(patient -> model.predict(patient.dose, patient.age).value())
                .toArray())
        .containsExactly(expected, within(1e-7));
    assertThat(
            Skiff.run("evaluate --model", folder.resolve("out-true"), "--data", raw(3))
                .out()
                .lines()
                .limit(1))
        .containsExactly("rows     " + fresh.size());
  }

  /** In the order of text, (100,120] would come first. */
  @Test
  void theLowestIntervalIsTheReference() throws IOException {
    assertThat(run(true, "--inference").out()).contains("Reference levels: band=(20,80].");
  }

  @Test
  void aPolicyRefusesEachFlag() throws IOException {
    assertThat(
            Skiff.run(
                    "run --policy standard --where age>30 --site",
                    raw(0),
                    "--out",
                    folder.resolve("a"))
                .err())
        .contains("has no rules for --where");
    assertThat(Skiff.run("check --derive x=age --data", raw(0)).out())
        .contains("has no rules for --derive");
  }

  @Test
  void anErrorInARowNamesItsLine() throws IOException {
    Ran ran =
        Skiff.run(
            "run --columns x --derive x=log(dose) --site", raw(0), "--out", folder.resolve("a"));
    assertThat(ran.status()).isEqualTo(2);
    assertThat(ran.err()).contains("line 2, column 'x'", "infinite", "--where");
    assertThat(
            Skiff.run(
                    "run --columns x --derive x=log(dose) --where dose>0 --site",
                    raw(0),
                    "--out",
                    folder.resolve("b"))
                .status())
        .isZero();
    assertThat(
            Skiff.run(
                    "run --columns x --derive x=remark+1 --site",
                    raw(0),
                    "--out",
                    folder.resolve("c"))
                .err())
        .contains("line 2, column 'remark'", "is not a number, as --derive 'x=remark+1' needs");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", " --secure"})
  void aStudyCanDoWithoutASiteThatHasNoSuchRow(String secure) throws IOException {
    Path young =
        write(
            "young",
            "age,dose,remark,score",
            patients(2).stream().filter(patient -> patient.age < 60).map(Patient::raw));
    Ran ran =
        Skiff.run(
            "run --inference --columns dose --where age>=60" + secure,
            "--site",
            raw(0),
            "--site",
            raw(1),
            "--site",
            young,
            "--out",
            folder.resolve("a"));
    long rows =
        Stream.concat(patients(0).stream(), patients(1).stream())
            .filter(patient -> patient.age >= 60)
            .count();
    assertThat(ran.out())
        .as(ran.err())
        .contains("The fit used " + rows + " rows. It dropped 0 rows");
    assertThat(ran.err()).doesNotContain("no value of");
    assertThat(
            Skiff.run(
                    "run --columns dose --where age>=60 --site",
                    raw(0),
                    "--site",
                    young,
                    "--out",
                    folder.resolve("b"))
                .err())
        .contains("no row passes --where");
    assertThat(
            Skiff.run(
                    "run --inference --columns dose --where age>200 --site",
                    raw(0),
                    "--out",
                    folder.resolve("c"))
                .err())
        .contains("no site has a row that passes --where");
  }

  @Test
  void consentForAColumnDoesNotCoverWhatIsDerivedUnderItsName() throws IOException {
    Source site = Sources.sharingLevels(Sources.file(raw(0), null), List.of("dose"));
    DataFlags flags =
        DataFlags.of(null)
            .with(JobFlags.COLUMNS, List.of("dose"))
            .with(JobFlags.CATEGORICAL, List.of("dose"));
    assertThat(((SiteProfile.Labelled) site.describe(flags)).columns().get(0).levels())
        .hasSizeGreaterThan(100);
    assertThatThrownBy(() -> site.describe(flags.with(JobFlags.DERIVE, List.of("dose=remark"))))
        .hasMessageContaining("look like identifiers");
  }

  /** A column holds fewer different words than these times. */
  @Test
  void everyRowCanHaveAnotherTime() throws IOException {
    LocalDateTime start = LocalDateTime.of(2020, 1, 1, 0, 0);
    Path file =
        write(
            "times",
            "at,y",
            IntStream.range(0, 72_000).mapToObj(i -> start.plusMinutes(i) + "," + i % 7));
    var profile =
        (SiteProfile.Labelled)
            Sources.file(file, null)
                .describe(
                    DataFlags.of(null)
                        .with(JobFlags.IGNORE, List.of("at"))
                        .with(JobFlags.DERIVE, List.of("h=hour(at)")));
    assertThat(profile.columns().get(0).moments().mean()).isCloseTo(11.5, within(1e-9));
  }
}
