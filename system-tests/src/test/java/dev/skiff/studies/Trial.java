package dev.skiff.studies;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Stream;

/**
 * An invented trial whose values follow from each row's number, so that R can make the same rows.
 * The tests' expected values are those of R 4.2 with its defaults.
 */
final class Trial {
  static final int ROWS = 90;

  private Trial() {}

  static int age(int i) {
    return 40 + i * 37 % 41;
  }

  static boolean treated(int i) {
    return i * 7 % 11 >= 5;
  }

  static String arm(int i) {
    return treated(i) ? "drug" : "control";
  }

  static int died(int i) {
    return i * 13 % 17 < 10 ? 1 : 0;
  }

  /** Four rows have a time of 0. */
  static int months(int i) {
    return i * 29 % 13 + (treated(i) ? i % 5 : 0);
  }

  /** A multiple of a half. */
  static double weight(int i) {
    return 0.5 + i * 11 % 7 / 2.0;
  }

  /** A study of age, arm and these further columns. */
  static Study with(Path folder, String header, IntFunction<List<?>> cells) throws IOException {
    return new Study(
        folder,
        "age,arm," + header,
        ROWS,
        i -> Stream.<Object>concat(Stream.of(age(i), arm(i)), cells.apply(i).stream()).toList());
  }
}
