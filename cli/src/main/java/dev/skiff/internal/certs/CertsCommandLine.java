package dev.skiff.internal.certs;

import java.nio.file.Path;

/** Writes the commands that messages advise, so that they work when pasted into a shell. */
final class CertsCommandLine {
  static final Path DEFAULT_DIR = Path.of("certs");

  private CertsCommandLine() {}

  /** A subcommand for the CA in this folder. Without {@code --dir} it could act on another CA. */
  static String in(Path home, String words) {
    return "skiff certs "
        + words
        + (home.equals(DEFAULT_DIR) ? "" : " --dir " + quote(home.toString()));
  }

  /** A word as it must be typed in a shell. */
  static String quote(String word) {
    return word.matches("[\\w./-]+") ? word : "'" + word.replace("'", "'\\''") + "'";
  }
}
