package dev.skiff.internal.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.BadInputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AuditFileTest {
  @TempDir Path dir;

  @Test
  void aRestartAppendsAndEachEntryStaysOneLine() {
    Path file = dir.resolve("audit.jsonl");
    new AuditFile(file).write(Map.of("time", "<one>"));
    new AuditFile(file).write(Map.of("time", "two\nlines"));

    assertThat(file).hasContent("{\"time\":\"<one>\"}\n{\"time\":\"two\\nlines\"}\n");
  }

  @Test
  void aRotatedLogIsBegunAgain() throws IOException {
    Path file = dir.resolve("audit.jsonl");
    AuditFile audit = new AuditFile(file);
    audit.write(Map.of("time", 1));
    Path older = Files.move(file, dir.resolve("audit.1.jsonl"));
    audit.write(Map.of("time", 2));

    assertThat(older).hasContent("{\"time\":1}");
    assertThat(file).hasContent("{\"time\":2}");
  }

  @Test
  void anotherKindOfFileIsLeftAlone() throws IOException {
    Path data = Files.writeString(dir.resolve("patients.csv"), "age,died\n71,0\n");

    assertThatThrownBy(() -> new AuditFile(data))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("is not an audit log");
    assertThat(data).hasContent("age,died\n71,0\n");
  }

  /** The later failure goes to the coordinator, which must not learn the site's paths. */
  @Test
  void aLogThatCannotBeWrittenIsAnErrorAtTheStartAndLater() throws IOException {
    Path file = Files.createDirectory(dir.resolve("logs")).resolve("audit.jsonl");
    AuditFile audit = new AuditFile(file);
    Files.move(dir.resolve("logs"), dir.resolve("gone"));

    assertThatThrownBy(() -> new AuditFile(file))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("cannot write the audit log " + file);
    assertThatThrownBy(() -> audit.write(Map.of("time", 1)))
        .hasMessageContaining("so it sends nothing")
        .hasMessageNotContaining(dir.toString());
  }
}
