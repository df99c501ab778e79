package dev.skiff.internal.cli;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StudyMistakesTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
      by = arm | put text in quotes
      describe = [age, sex] | put text in quotes
      describe = c("age", "sex") | write a list as
      by = \u201carm\u201d | straight quotes
      where = "arm == "drug"" | in single ones
      derive = ["treated = arm == "drug""] | in single ones
      secure = TRUE | lower case
      by: "arm" | key = value
      name = "again" | give a key once
      [analysis] | begin each analysis with [[analysis]]
      workers = 3 | needs all its sites
      """)
  void eachMistakeHasItsOwnRemedy(String line, String remedy) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("study.toml"),
            "title = 'T'\nsites = ['a']\n[[analysis]]\nname = 'first'\n" + line + "\n");

    assertThatThrownBy(() -> StudyReader.read(file)).hasMessageContainingAll("line 5", remedy);
  }
}
