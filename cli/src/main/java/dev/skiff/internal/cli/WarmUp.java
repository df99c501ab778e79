package dev.skiff.internal.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.logging.LogManager;

/**
 * Runs a small job and a prediction, and discards their output. The launcher has the JVM archive
 * the classes that this loads, and later commands map that archive instead of reading the jars.
 */
public final class WarmUp {
  private static final int ROWS = 60;

  private WarmUp() {}

  /** Takes an empty folder to work in. */
  public static void main(String[] args) throws IOException {
    Path folder = Path.of(args[0]);
    Random random = new Random(1);
    List<String> lines = new ArrayList<>(List.of("number,level,label"));
    for (int row = 0; row < ROWS; row++) {
      lines.add(
          (row == 0 ? "" : random.nextGaussian())
              + (random.nextBoolean() ? ",a," : ",b,")
              + random.nextInt(2));
    }
    String table = Files.write(folder.resolve("table.csv"), lines).toString();
    String out = folder.resolve("out").toString();
    LogManager.getLogManager().reset();
    PrintWriter nowhere = new PrintWriter(Writer.nullWriter());
    Main.run(
        nowhere,
        nowhere,
        "run",
        "--site",
        table,
        "--site",
        table,
        "--holdout",
        "0.2",
        "--out",
        out);
    System.exit(Main.run(nowhere, nowhere, "predict", "--model", out, "--data", table));
  }
}
