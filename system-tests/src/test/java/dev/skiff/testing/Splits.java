package dev.skiff.testing;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** Cuts a LIBSVM file into the files of several sites. */
public final class Splits {
  private Splits() {}

  /** Equal parts of the rows sorted by label, so that most sites hold one label only. */
  public static List<Path> byLabel(Path file, int parts, Path folder) throws IOException {
    List<String> rows = new ArrayList<>(Files.readAllLines(file));
    rows.sort(Comparator.comparing(row -> row.split(" ", 2)[0]));
    List<Path> files = new ArrayList<>();
    for (int part = 0; part < parts; part++) {
      List<String> own = rows.subList(part * rows.size() / parts, (part + 1) * rows.size() / parts);
      files.add(Files.write(folder.resolve("part-" + part + ".svm"), own));
    }
    return files;
  }
}
