package dev.skiff.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.plan.JobFlag;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.testing.Skiff;
import org.junit.jupiter.api.Test;

class HelpTest {
  @Test
  void aLongListOfFlagsIsGroupedWithTheMostUsedFirst() {
    String help = Skiff.run("run --help").out();
    assertThat(help)
        .containsSubsequence(
            "Most used:",
            "--site=",
            "--model=",
            "--secure",
            "Privacy:",
            "--dp-epsilon=",
            "Reading files:",
            "--encoding=",
            "Methods, for research:",
            "--topology=");
    for (JobFlag<?> flag : JobFlags.all()) {
      assertThat(help.lines().filter(line -> line.matches(" {6}--" + flag.name() + "([= ].*)?")))
          .as(flag.name())
          .hasSize(flag.isTypedByName() ? 1 : 0);
    }
  }

  @Test
  void aShortListHasNoHeadings() {
    assertThat(Skiff.run("ledger --help").out()).contains("--new").doesNotContain("Most used:");
  }
}
