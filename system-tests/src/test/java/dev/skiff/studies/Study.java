package dev.skiff.studies;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import dev.skiff.internal.Text;
import dev.skiff.testing.Skiff;
import java.io.IOException;
import java.nio.CharBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Runs studies of invented rows, which are dealt to three sites in turn. */
final class Study {
  static final List<String> SITES = List.of("a", "b", "c");

  /** What a run printed and wrote. */
  record Result(Skiff.Ran ran, Path folder) {
    double estimate(String term) throws IOException {
      return cell(term, 1);
    }

    double error(String term) throws IOException {
      return cell(term, 2);
    }

    private double cell(String term, int place) throws IOException {
      assertThat(ran.status()).as(ran.err()).isZero();
      String line =
          Files.readAllLines(folder.resolve("coefficients.csv")).stream()
              .filter(text -> text.startsWith(term + ","))
              .findAny()
              .orElseThrow();
      return Double.parseDouble(line.split(",", -1)[place]);
    }

    JsonObject summary() throws IOException {
      assertThat(ran.status()).as(ran.err()).isZero();
      return Skiff.summary(folder);
    }

    double figure(String key) throws IOException {
      return summary().get(key).getAsDouble();
    }

    /** The summary's warnings, which the terminal and the report must show too. */
    List<String> warnings() throws IOException {
      List<String> warnings =
          summary().getAsJsonArray("notes").asList().stream()
              .map(JsonElement::getAsString)
              .filter(note -> note.startsWith(Text.WARNING))
              .map(note -> note.substring(Text.WARNING.length()))
              .toList();
      String report = Files.readString(folder.resolve("report.html")).replace("&#39;", "'");
      for (String warning : warnings) {
        assertThat(ran.out()).contains(warning);
        assertThat(report).contains("Warning: " + warning);
      }
      return warnings;
    }

    /** The message with which the job was refused. */
    String refusal() {
      assertThat(ran.status()).as(ran.err()).isEqualTo(2);
      return ran.err().substring(ran.err().lastIndexOf("skiff: ")).strip();
    }
  }

  private final Path folder;
  private int jobs;

  /** Row i goes to site i mod 3. */
  Study(Path folder, String header, int rows, IntFunction<List<?>> row) throws IOException {
    this.folder = Files.createTempDirectory(folder, "study");
    for (int site = 0; site < SITES.size(); site++) {
      List<String> lines = new ArrayList<>(List.of(header));
      for (int i = site; i < rows; i += SITES.size()) {
        lines.add(row.apply(i).stream().map(String::valueOf).collect(Collectors.joining(",")));
      }
      Files.write(this.folder.resolve(SITES.get(site) + ".csv"), lines);
    }
  }

  /** Each further argument is one word, with any spaces in it. */
  Result run(String flags, String... whole) {
    Path out = folder.resolve("job-" + ++jobs);
    List<Object> words =
        new ArrayList<>(List.of("run", flags.strip().replaceAll(" +", " "), "--out", out));
    Stream.of(whole).map(CharBuffer::wrap).forEach(words::add);
    SITES.forEach(site -> words.addAll(List.of("--site", folder.resolve(site + ".csv"))));
    return new Result(Skiff.run(words.toArray()), out);
  }
}
