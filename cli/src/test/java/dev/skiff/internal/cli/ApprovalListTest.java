package dev.skiff.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.testing.Skiff;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ApprovalListTest {
  @TempDir Path folder;

  @Test
  void anApprovalForOtherDataIsOutdatedAndNamesTheFileToApproveAgain() throws IOException {
    Path data = Files.writeString(folder.resolve("a.csv"), "age,sex\n50,F\n60,M\n70,F\n");
    Path study =
        Files.writeString(
            folder.resolve("study.toml"),
            "title = 'T'\nsites = ['a']\n[[analysis]]\nname = 'first'\ndescribe = ['age']\n");
    assertThat(approve(data, "--yes --study", study).status()).isZero();
    assertThat(approve(data, "--list").out()).contains("  approved  ");

    Files.writeString(data, "80,M\n", StandardOpenOption.APPEND);
    String listed = approve(data, "--list").out().strip();
    assertThat(listed).contains("  outdated  ").doesNotContain("  approved  ");

    Path saved = Path.of(listed.replaceFirst(".*  ", ""));
    assertThat(approve(data, "--yes --study", saved).status()).isZero();
    assertThat(approve(data, "--list").out()).contains("  approved  ");
  }

  private Skiff.Ran approve(Path data, Object... flags) {
    Object[] start = {"approve --data", data, "--approvals", folder.resolve("approvals")};
    return Skiff.run(Stream.of(start, flags).flatMap(Stream::of).toArray());
  }
}
