package dev.skiff.internal.gate.groups;

import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;

/** A site's file whose columns have many levels. */
public final class ManyLevels {
  public static final DataFlags JOB =
      DataFlags.of(ModelType.named("linear")).with(JobFlags.LABEL, "y");

  static final int ROWS = 6_000;
  private static final int LEVELS = 100;

  private ManyLevels() {}

  /** Six columns of whole numbers have more values than the search keeps directions. */
  public static Path write(Path folder, int seed, boolean withTwin) throws IOException {
    Random random = new Random(seed);
    List<String> lines = new ArrayList<>(List.of("twin,a,b,c,d,e,f,w,y"));
    for (int row = 0; row < ROWS; row++) {
      int[] cells = random.ints(6, 0, LEVELS).toArray();
      boolean low = withTwin ? (cells[5] < 10) != (row == 0) : random.nextInt(10) == 0;
      int twin = low ? 0 : 1 + random.nextInt(9);
      lines.add(
          twin
              + ","
              + Arrays.stream(cells).mapToObj(Integer::toString).collect(Collectors.joining(","))
              + ","
              + (1 + random.nextDouble())
              + ","
              + random.nextDouble());
    }
    return Files.write(folder.resolve("site.csv"), lines);
  }
}
