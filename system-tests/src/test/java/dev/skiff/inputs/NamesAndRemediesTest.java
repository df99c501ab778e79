package dev.skiff.inputs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.model.Model;
import dev.skiff.testing.Skiff;
import java.io.IOException;
import java.nio.CharBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Levels named like missing values, repeated names, and what the readers' messages advise. */
class NamesAndRemediesTest {
  @TempDir Path folder;
  private int jobs;

  private Path write(String name, String header, IntFunction<String> row) throws IOException {
    return Files.write(
        folder.resolve(name + ".csv"),
        Stream.concat(Stream.of(header), IntStream.range(0, 24).mapToObj(row)).toList());
  }

  private Skiff.Ran run(int status, Object... flags) {
    List<Object> parts =
        new ArrayList<>(
            List.of("run --model linear --l2 1e-9 --out", folder.resolve("job-" + ++jobs)));
    parts.addAll(List.of(flags));
    Skiff.Ran ran = Skiff.run(parts.toArray());
    assertThat(ran.status()).as(ran.err()).isEqualTo(status);
    return ran;
  }

  private Path model() {
    return folder.resolve("job-" + jobs + "/model.json");
  }

  private double predicted(Map<String, ?> row) {
    return Model.load(model()).predict(row).value();
  }

  /** The value that a message gives a flag, as the one argument that a shell would make of it. */
  private static CharSequence advised(Skiff.Ran ran, String flag) {
    Matcher value = Pattern.compile(flag + " (?:'([^']*)'|([^ \n]+))").matcher(ran.err());
    assertThat(value.find()).as(ran.err()).isTrue();
    return CharBuffer.wrap(value.group(value.group(1) != null ? 1 : 2));
  }

  private Path regions() throws IOException {
    return write(
        "regions", "region,y", row -> List.of("NA,10", "EU,20", ",30", "NaN,40").get(row % 4));
  }

  @Test
  void aLevelNamedNaLastsFromTheFileToThePrediction() throws IOException {
    Path site = regions();
    run(0, "--text region --site", site);
    assertThat(Skiff.json(model()).get("features").toString())
        .contains("region=NA", "region=(missing)");
    assertThat(predicted(Map.of("region", "NA"))).isCloseTo(10, within(1e-3));
    assertThat(predicted(Map.of("region", "NaN"))).isCloseTo(40, within(1e-3));
    assertThat(predicted(Map.of("region", Double.NaN))).isCloseTo(30, within(1e-3));
    assertThat(predicted(Map.of("region", "?"))).isCloseTo(30, within(1e-3));
    assertThat(predicted(Collections.singletonMap("region", null))).isCloseTo(30, within(1e-3));
    assertThat(Skiff.run("predict --model", model(), "--data", site).out().lines().skip(1).limit(4))
        .extracting(line -> Math.round(Double.parseDouble(line)))
        .containsExactly(10L, 20L, 30L, 40L);
  }

  @Test
  void aModelThatTookNaForMissingStillDoes() throws IOException {
    Path site = regions();
    run(0, "--site", site);
    assertThat(predicted(Map.of("region", "NA"))).isCloseTo(80 / 3.0, within(1e-3));
    assertThat(Skiff.run("predict --text region --model", model(), "--data", site))
        .isEqualTo(Skiff.run("predict --model", model(), "--data", site));
  }

  @Test
  void aRepeatedNameIsRefusedOnlyWhereItIsUsed() throws IOException {
    Path site =
        write(
            "a",
            "age,Form done?,y,form done?",
            row -> "%d,%d,%d,%d".formatted(row, row % 2, 3 * row, row % 3));
    Skiff.Ran refused = run(2, "--label y --site", site);
    assertThat(refused.err()).contains("column 4: the name 'form done?' is also column 2's");
    assertThat(run(2, "--columns age --site", site).err()).contains("is also column 2's");
    assertThat(
            run(
                    2,
                    "--label y --columns age --site",
                    site,
                    "--weights",
                    CharBuffer.wrap("form done?"))
                .err())
        .contains("is also column 2's");
    run(0, "--site", site, "--ignore", advised(refused, "--ignore"));
    run(0, "--label y --columns age --site", site, "--validation", site);
    assertThat(predicted(Map.of("age", 5))).isCloseTo(15, within(1e-3));
    Path model = model();
    assertThat(Skiff.run("evaluate --model", model, "--data", site).out()).contains("rows     24");
    assertThat(
            Skiff.run(
                    "predict --model",
                    model,
                    "--data",
                    site,
                    "--keep",
                    CharBuffer.wrap("form done?"))
                .err())
        .contains("is also column 2's");

    Path labels = write("b", "age,y,y", row -> row + ",1,2");
    assertThat(Skiff.run("predict --model", model, "--data", labels).status()).isZero();
    assertThat(Skiff.run("evaluate --model", model, "--data", labels).err())
        .contains("is also column 2's");
    Path ages = write("c", "age,y,age", row -> row + ",1,2");
    assertThat(Skiff.run("predict --model", model, "--data", ages).err())
        .contains("is also column 1's");
    assertThat(run(2, "--label y --columns age --site", site, "--validation", ages).err())
        .contains("is also column 1's");
  }

  @Test
  void theAdvisedDecimalMarkLeavesOtherSitesAlone() throws IOException {
    Path commas = write("a", "dose;y", row -> "%d,125;%d".formatted(1 + row % 8, 1 + row % 8));
    Path points = write("b", "dose,y", row -> "%d.125,%d".formatted(1 + row % 8, 1 + row % 8));
    assertThat(run(2, "--site", commas, "--site", points).err()).contains("--decimal SITE:comma");
    run(0, "--site", commas, "--site", points, "--decimal a:comma");
    assertThat(predicted(Map.of("dose", 4.125))).isCloseTo(4, within(1e-3));
  }

  @Test
  void noDecimalFlagIsAdvisedThatAnotherColumnWouldContradict() throws IOException {
    Path site = write("a", "a;b;c;y", row -> "1,125;%d.5;%d,5;%d".formatted(row, row % 5, row));
    assertThat(run(2, "--site", site).err())
        .contains("write all numbers with one")
        .doesNotContain("--decimal");
  }

  @Test
  void theAdvisedRenamingCanBePasted() throws IOException {
    Path site = write("a", "Alter,y", row -> row + "," + 2 * row);
    CharSequence wanted = CharBuffer.wrap("age in years");
    String renaming = advised(run(2, "--site", site, "--columns", wanted), "--rename").toString();
    run(
        0,
        "--site",
        site,
        "--columns",
        wanted,
        "--rename",
        CharBuffer.wrap(renaming.replace("OLD", "Alter")));
    assertThat(predicted(Map.of("age in years", 4))).isCloseTo(8, within(1e-3));
  }
}
