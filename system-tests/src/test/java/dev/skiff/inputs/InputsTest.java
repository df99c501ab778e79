package dev.skiff.inputs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.gson.JsonElement;
import dev.skiff.internal.cli.Main;
import dev.skiff.model.Model;
import dev.skiff.testing.Skiff;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.Writer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Ordinary files that are easy to misread or to refuse. Each test has the right result. */
class InputsTest {
  @TempDir Path folder;
  private int jobs;

  /** A table of 16 rows, whose middle column has these cells in turn, and whose label these. */
  private Path table(String name, String column, String cells, String labels) throws IOException {
    String[] middle = cells.split("\\|", -1);
    String[] last = labels.split("\\|", -1);
    return write(
        name,
        "age," + column + ",died",
        row ->
            (50 + row * 7 % 23)
                + ","
                + middle[row % middle.length]
                + ","
                + last[row / 2 % last.length]);
  }

  private Path write(String name, String header, IntFunction<String> row) throws IOException {
    return Files.write(
        folder.resolve(name + ".csv"),
        Stream.concat(Stream.of(header), IntStream.range(0, 16).mapToObj(row)).toList());
  }

  private Skiff.Ran run(List<Path> sites, Object... flags) {
    List<Object> parts = new ArrayList<>(List.of("run --out", folder.resolve("job-" + ++jobs)));
    sites.forEach(site -> parts.addAll(List.of("--site", site)));
    parts.addAll(List.of(flags));
    return Skiff.run(parts.toArray());
  }

  private String trained(List<Path> sites, Object... flags) {
    Skiff.Ran ran = run(sites, flags);
    assertThat(ran.status()).as(ran.err()).isZero();
    return ran.err() + ran.out();
  }

  private String refused(List<Path> sites, Object... flags) {
    Skiff.Ran ran = run(sites, flags);
    assertThat(ran.status()).as(ran.err()).isEqualTo(2);
    return ran.err();
  }

  private Path model() {
    return folder.resolve("job-" + jobs + "/model.json");
  }

  private List<String> features() throws IOException {
    return Skiff.json(model()).getAsJsonArray("features").asList().stream()
        .map(JsonElement::getAsString)
        .toList();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {",6.533,3.5;means or sums", "Total,98,56;marks a row", "Mean,6.53,3.5;marks a row"})
  void aSummaryBelowTheRowsIsRefused(String last, String complaint) throws IOException {
    Path site =
        write(
            "summed",
            "ward,stay,cost",
            row ->
                row == 15
                    ? last
                    : "ab".charAt(row % 2)
                        + ","
                        + (row == 0 ? 0 : row == 1 ? 7 : row - 1)
                        + ","
                        + row / 2.0);
    assertThat(refused(List.of(site))).contains("line 17", complaint);
  }

  @Test
  void aFootnoteIsNamedAsOne() throws IOException {
    assertThat(
            refused(
                List.of(
                    write(
                        "noted",
                        "age,dose,died",
                        row ->
                            row == 15
                                ? "Source: the ward,,"
                                : (50 + row) + "," + row % 5 + "," + row % 2))))
        .contains("line 17", "footnote");
  }

  @Test
  void onlyTheColumnsInUseNeedOneUnit() throws IOException {
    List<Path> site = List.of(table("mixed", "share", "5%|6%|7%|0.08", "0|1"));
    assertThat(refused(site)).contains("write all in one unit");
    trained(site, "--ignore share");
    trained(site, "--columns age");
    assertThat(Skiff.run("predict --model", model(), "--data", site.get(0)).status()).isZero();
  }

  @Test
  void predictionWarnsOfAnotherUnit() throws IOException {
    assertThat(
            trained(
                List.of(
                    table(
                        "francs",
                        "fee",
                        "CHF 8'230.00|CHF 7'100.00|CHF 9'000.00|CHF 7'670.00",
                        "0|1"))))
        .contains("'fee': numeric, mean 8000");
    assertThat(
            Skiff.run(
                    "predict --model",
                    model(),
                    "--data",
                    table("thousands", "fee", "8.2|7.8", "0|1"))
                .err())
        .contains("'fee' is about 0.001 times its size");
  }

  /** One argument, whatever spaces it holds. */
  private static Object word(String text) {
    return CharBuffer.wrap(text);
  }

  @ParameterizedTest
  @ValueSource(strings = {"--l2=1", "--secure"})
  void pointsThatGroupThousandsAtOneSite(String flag) throws IOException {
    List<Path> sites =
        List.of(
            write(
                "de", "age;income;died", row -> (40 + row) + ";" + (30 + row) + ".250;" + row % 2),
            write("en", "age,income,died", row -> (40 + row) + "," + (30 + row) + "250," + row % 2),
            write(
                "us", "age,income,died", row -> (40 + row) + "," + (30 + row) + "250," + row % 2));
    assertThat(refused(sites, flag)).contains("'income'", "--decimal");
    assertThat(trained(sites, flag, "--decimal de:comma"))
        .contains("'income': numeric, mean 37750.0")
        .doesNotContain("warning");
    assertThat(trained(sites.subList(0, 1)))
        .contains("mean 37.75", "warning: at site de, the points in 'income'", "--decimal");
  }

  @ParameterizedTest
  @ValueSource(strings = {"--l2=1", "--secure"})
  void everyDoubtIsReportedAtOnce(String flag) throws IOException {
    String header = "stay,weight,sex,dose,ward,died";
    IntFunction<String> usual =
        row ->
            (1 + row % 5)
                + ","
                + (70 + row)
                + ","
                + row % 2
                + ","
                + (5 + row % 3)
                + ","
                + (row % 3 == 0 ? "medical" : "surgical")
                + ","
                + row / 2 % 2;
    Path odd =
        write(
            "c",
            header,
            row ->
                12 * (1 + row % 5)
                    + ","
                    + 2.2 * (70 + row)
                    + ","
                    + (1 + row % 2)
                    + ","
                    + (row % 4 == 0 ? 5 : "")
                    + ","
                    + (row % 3 == 0 ? "medical" : "surg.")
                    + ","
                    + row / 2 % 2);
    assertThat(
            trained(List.of(write("a", header, usual), write("b", header, usual), odd), flag)
                .lines()
                .filter(line -> line.contains("warning") && line.matches(".*\\b(site|at) c\\b.*"))
                .toList()
                .toString())
        .contains(
            "has another scale",
            "has other values",
            "is coded 1/2, against 0/1",
            "is missing in 75% of the rows, against 0%",
            "'surg.' at c, but 'surgical' at a, b");
    assertThat(
            trained(
                List.of(
                    write("a", header, usual),
                    write("b", header, usual),
                    write("c", header, usual)),
                flag))
        .doesNotContain("warning");
  }

  @Test
  void anOutcomeThatIsCodedOtherwiseAtOneSite() throws IOException {
    List<Path> sites =
        List.of(table("a", "smoker", "0|1|1", "0|1"), table("b", "smoker", "0|1|1", "1|2"));
    assertThat(refused(sites)).contains("0/1 at a, but 1/2 at b", "--recode b:died:1=0,2=1");
    assertThat(refused(sites, "--positive 1")).contains("--recode");
    assertThat(trained(sites, "--model linear")).contains("model: linear");
    trained(sites, "--recode b:died:1=0,2=1");
    JsonElement recoded = Skiff.json(model()).get("coefficients");
    trained(List.of(sites.get(0), table("b", "smoker", "0|1|1", "0|1")));
    assertThat(recoded).isEqualTo(Skiff.json(model()).get("coefficients"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"--l2=1", "--secure", "--positive=TRUE"})
  void spellingsOfYesAndNo(String flag) throws IOException {
    trained(
        List.of(
            table("a", "smoker", "yes|no|no", "yes|no"),
            table("b", "smoker", "Y|N|N", "y|n"),
            table("c", "smoker", "TRUE|FALSE|FALSE", "TRUE|FALSE")),
        flag,
        "--tolerance 1e-10");
    assertThat(features()).containsExactly("age", "smoker=no", "smoker=yes");
    double mixed = Model.load(model()).predict(Map.of("age", 60, "smoker", "TRUE")).value();
    trained(
        List.of(table("a", "smoker", "yes|no|no", "yes|no")),
        flag.equals("--l2=1") ? flag : "--l2=1e-4",
        "--tolerance 1e-10");
    assertThat(mixed)
        .isCloseTo(
            Model.load(model()).predict(Map.of("age", 60, "smoker", "yes")).value(), within(1e-7));
  }

  @Test
  void lettersThatAreOtherCodesStayApart() throws IOException {
    trained(List.of(table("a", "kind", "t|f|n", "0|1")));
    assertThat(features()).containsExactly("age", "kind=f", "kind=n", "kind=t");
  }

  @Test
  void codesThatLookLikeEqualNumbers() throws IOException {
    List<Path> site = List.of(table("a", "dx", "123.4|123.40|012|12", "0|1|1"));
    assertThat(trained(site, "--categorical dx")).contains("warning", "--text dx");
    assertThat(trained(site, "--text dx")).contains("4 levels").doesNotContain("warning");
    Skiff.Ran predicted = Skiff.run("predict --keep dx --model", model(), "--data", site.get(0));
    assertThat(predicted.err()).isEmpty();
    assertThat(predicted.out().lines().toList().get(3))
        .startsWith("012,")
        .endsWith("," + Model.load(model()).predict(Map.of("age", 64, "dx", "012")).value());
  }

  @Test
  void aStopOrADeclaredCodeIsMissing() throws IOException {
    assertThat(trained(List.of(table("a", "dose", "1|.|3|4", "yes|no|yes|.|no|no|yes|no"))))
        .contains("model: logistic", "2 rows dropped", "4 missing");
    assertThat(
            trained(
                List.of(table("a", "dose", "1|-999.0|3|unknown", "0|1")), "--missing -999,UNKNOWN"))
        .contains("'dose': numeric, mean 2.00000, deviation 1.00000; 8 missing");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "All"})
  void aRowOfSums(String ward) throws IOException {
    Path file =
        write("a", "ward,days,cost", row -> "W" + row + "," + (1 + row) + "," + (100 + 30 * row));
    Files.writeString(file, ward + ",136,5200\n", StandardOpenOption.APPEND);
    assertThat(refused(List.of(file), "--ignore ward")).contains("line 18", "row of totals");
    assertThat(trained(List.of(write("a", "size,cost", row -> (1 << row) + "," + row))))
        .contains("16 training rows");
  }

  @ParameterizedTest
  @CsvSource({
    "GBK, GBK, 北京|上海",
    "MS932, CP932, 東京|大阪",
    "MS949, cp949, 서울|부산",
    "windows-1250, windows-1250, Łódź|Kraków"
  })
  void levelsInACodePage(String charset, String name, String levels) throws IOException {
    Path file = table("a", "city", levels, "0|1");
    Files.writeString(file, Files.readString(file), Charset.forName(charset));
    assertThat(run(List.of(file)).err()).contains("--encoding");
    assertThat(trained(List.of(file), "--encoding", name)).contains(levels.split("\\|", -1));
    assertThat(refused(List.of(file), "--encoding UTF-8")).contains("is not UTF-8 text");
  }

  @ParameterizedTest
  @ValueSource(strings = {"phone", "Postcode", "zip_code", "tel. no", "patient_id"})
  void aCodeThatIsUsedAsANumber(String column) throws IOException {
    assertThat(trained(List.of(table("a", column, "4051|8001|3011", "0|1"))))
        .contains("warning: column '" + column + "' is used as a number");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "7.1%|14.0 %|4%|-1.1%; 6.00000",
        "$5|-$3|($2)|\"$1,200\"; 300.000",
        "\"5,5 €\"|\"6,5 €\"|7 €|9; 7.00000"
      })
  void percentagesAndPrices(String cells, String mean) throws IOException {
    assertThat(trained(List.of(table("a", "rate", cells, "0|1"))))
        .contains("'rate': numeric, mean " + mean);
    assertThat(
            Skiff.run(
                    "predict --model",
                    model(),
                    "--data",
                    table("new", "rate", cells.split("\\|", -1)[0], "0"))
                .status())
        .isZero();
  }

  @Test
  void amountsInDifferentUnitsOrAsAFewLevels() throws IOException {
    assertThat(refused(List.of(table("a", "cost", "$5|$6|€7", "0|1"))))
        .contains("'cost'", "line 2 is in $, but line 4 is not");
    assertThat(refused(List.of(table("a", "rate", "5%|6%|0.07", "0|1")))).contains("line 4 is not");
    assertThat(
            refused(
                List.of(
                    table("a", "cost", "$5|$6|$7", "0|1"), table("b", "cost", "€5|€6|€7", "0|1"))))
        .contains("in $ at site a, but in € at site b");
    assertThat(
            refused(
                List.of(
                    table("a", "rate", "5%|6%|9%", "0|1"),
                    table("b", "rate", "0.05|0.06|0.09", "0|1"))))
        .contains("has no unit at site b");
    trained(List.of(table("a", "dose", "5%|10%", "0|1")));
    assertThat(features()).containsExactly("age", "dose=10%", "dose=5%");
  }

  @Test
  void aCommaInANameInAnyFlag() throws IOException {
    List<Path> site =
        List.of(table("a", "\"Notes, other\"", "1|2|3", "\"no, never\"|\"yes, once\""));
    trained(site, "--ignore", word("Notes, other"), "--positive", word("no, never"));
    assertThat(features()).containsExactly("age");
    assertThat(Model.load(model()).classes()).containsExactly("yes, once", "no, never");
    trained(
        site,
        "--columns",
        word("Notes, other"),
        "--categorical",
        word("Notes, other"),
        "--recode",
        word("Notes, other:3=2"));
    assertThat(features()).containsExactly("Notes, other=1", "Notes, other=2");
    trained(site, "--rename", word("Notes, other=notes,age=years"));
    assertThat(features()).containsExactly("years", "notes");
  }

  @Test
  void aClassWithAStrayStop() throws IOException {
    trained(List.of(table("a", "smoker", "0|1|1", "no|yes")));
    Skiff.Ran stopped =
        Skiff.run(
            "evaluate --model", model(), "--data", table("test", "smoker", "0|1|1", "no.|yes."));
    assertThat(stopped.out())
        .isEqualTo(Skiff.run("evaluate --model", model(), "--data", folder.resolve("a.csv")).out())
        .isNotEmpty();
    assertThat(stopped.err()).contains("'no.' is read as 'no'");
  }

  @Test
  void allProblemsOfAllSitesAndOneRemedy() throws IOException {
    String header = "who,visit,mail,age,died";
    List<Path> sites =
        List.of(
            write(
                "a",
                header,
                row -> "Person " + row + ",2021-03-" + (10 + row) + ",," + row + "," + row % 2),
            write(
                "b",
                header,
                row -> "Person " + row + ",,p" + row + "@example.org," + row + "," + row % 2));
    String message = refused(sites);
    assertThat(message)
        .contains(
            "a.csv, line 2, column 'who': 'Person 0'",
            "column 'visit'",
            "b.csv, line 2, column 'mail'")
        .endsWith("--ignore who,visit,mail\n");
    trained(sites, "--ignore who,visit,mail");
    trained(sites, "--columns age");
    assertThat(features()).containsExactly("age");
    assertThat(refused(sites, "--columns age,agee")).contains("--columns names 'agee'");
  }

  @Test
  void columnsThatDifferBetweenSitesAreAllNamed() throws IOException {
    List<Path> sites =
        List.of(
            write("a", "age,sex,died", row -> row + "," + (row % 3 == 0 ? "m," : "f,") + row % 2),
            write(
                "b", "Alter,sex,died", row -> row + "," + (row % 3 == 0 ? "1," : "2,") + row % 2));
    assertThat(refused(sites))
        .contains(
            "'sex' has words at site a",
            "site b has no column 'age'",
            "site a has no column 'Alter'",
            "--rename",
            "--recode");
    trained(sites, "--rename Alter=age --recode b:sex:1=m,2=f");
    assertThat(features()).containsExactly("age", "sex=f", "sex=m");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "--decimal dot | takes point or comma",
        "--encoding klingon | is not known",
        "--rename age | takes OLD=NEW",
        "--rename agee=x | --rename names 'agee'",
        "--recode 1=0 | takes COLUMN:FROM=TO",
        "--recode dead:1=0 | --recode names 'dead'",
        "--sheet 2 | is not a workbook",
        "--decimal comma | line 2, column 'dose'",
        "--rename dose=age | is also column 1's"
      })
  void aBadReadingFlag(String flag, String message) throws IOException {
    assertThat(refused(List.of(table("a", "dose", "0.5|1", "0|1")), flag)).contains(message);
  }

  @Test
  void arff() throws IOException {
    assertThat(
            refused(
                List.of(
                    Files.writeString(
                        folder.resolve("a.arff"),
                        "% Weka\n@RELATION demo\n@attribute age numeric\n@data\n62\n"))))
        .contains("is an ARFF file");
  }

  @Test
  void keptColumnsLineThePredictionsUp() throws IOException {
    trained(List.of(table("a", "smoker", "0|1|1", "0|1")));
    Path rows =
        Files.writeString(
            folder.resolve("new.csv"), "id,age,smoker\n007,50,0\n,,\n\n=1+1,60,1\n\"a, b\",70,1\n");
    assertThat(
            Skiff.run("predict --keep id,age --model", model(), "--data", rows)
                .out()
                .lines()
                .map(line -> line.replaceFirst(",[^,]*,[^,]*$", "")))
        .containsExactly("id,age", "007,50", "'=1+1,60", "\"a, b\",70");
  }

  @ParameterizedTest
  @ValueSource(strings = {"predict", "evaluate"})
  void aFailedWriteIsReported(String command) throws IOException {
    Path data = table("a", "smoker", "0|1|1", "0|1");
    trained(List.of(data));
    Writer full = Writer.nullWriter();
    full.close();
    StringWriter err = new StringWriter();
    assertThat(
            Main.run(
                new PrintWriter(full),
                new PrintWriter(err),
                command,
                "--model",
                model().toString(),
                "--data",
                data.toString()))
        .isEqualTo(1);
    assertThat(err.toString()).contains("cannot write to standard output");
  }
}
