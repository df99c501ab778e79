package dev.skiff.internal.selection;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlag;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.sources.Federation;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A site's advice to leave a column out works when it is followed to the letter. */
class IgnoreAdviceTest {
  private static final int ROWS = 60;
  private static final DataFlags JOB =
      DataFlags.of(ModelType.named("linear"))
          .with(JobFlags.LABEL, "y")
          .with(JobFlags.IGNORE, List.of("spare"))
          .with(JobFlags.INTERACT, List.of("arm:age"));

  @TempDir Path folder;

  @Test
  void forAColumnThatMayNotLeaveTheSite() throws IOException {
    Path file = write(row -> "2020-01-" + (10 + row % 9), row -> "" + row % 7);
    follow(JOB.with(JobFlags.REFERENCE, List.of("arm=2020-01-10")), file, "look like dates");
  }

  @Test
  void forAColumnWithValuesOnlyInRowsWithNoLabel() throws IOException {
    Path file = write(row -> row < 10 ? "drug" : "", row -> row < 10 ? "" : "" + row % 7);
    follow(JOB, file, "has no value in any row with a label");
  }

  @Test
  void theNearestNameOfALackingColumnStaysAtTheSite() throws IOException {
    Path file = write(row -> "drug", row -> "" + row % 7);
    DataFlags flags =
        DataFlags.of(ModelType.named("linear")).with(JobFlags.COLUMNS, List.of("spire"));
    BadInputException refusal =
        catchThrowableOfType(BadInputException.class, () -> Federation.of(flags, file).close());

    assertThat(refusal).hasMessageContaining("the nearest name is 'spare'");
    assertThat(refusal.shareable()).contains("spire").doesNotContain("spare");
  }

  private Path write(IntFunction<String> arm, IntFunction<String> label) throws IOException {
    List<String> lines = new ArrayList<>(List.of("spare,arm,age,y"));
    for (int row = 0; row < ROWS; row++) {
      lines.add(row % 5 + "," + arm.apply(row) + "," + (20 + row % 13) + "," + label.apply(row));
    }
    return Files.write(folder.resolve("site.csv"), lines);
  }

  private static void follow(DataFlags flags, Path file, String fault) {
    String refusal =
        catchThrowableOfType(BadInputException.class, () -> Federation.of(flags, file).close())
            .shareable();
    assertThat(refusal).contains(fault);

    Matcher ignore = Pattern.compile("--ignore (\\w+(?:,\\w+)*)").matcher(refusal);
    assertThat(ignore.find()).as(refusal).isTrue();
    DataFlags advised = flags.with(JobFlags.IGNORE, List.of(ignore.group(1).split(",", -1)));
    for (JobFlag<List<String>> flag : List.of(JobFlags.INTERACT, JobFlags.REFERENCE)) {
      advised =
          advised.with(
              flag,
              flags.get(flag).stream()
                  .filter(entry -> !refusal.contains("no --" + flag.name() + " " + entry))
                  .toList());
    }
    try (Federation site = Federation.of(advised, file)) {
      assertThat(site.plan.schema().inputs()).extracting(InputColumn::name).containsExactly("age");
    }
  }
}
