package dev.skiff.internal.data;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;

/**
 * The value of a flag that names a file. A job has the file's content, and its records have a
 * digest.
 */
public interface FileContent {
  /** So many hexadecimal digits of a digest tell contents apart in a log. */
  int SHOWN_DIGITS = 16;

  /** The content, as the words of the flag. */
  List<String> words();

  default String digest() {
    try {
      byte[] text = String.join("\n", words()).getBytes(UTF_8);
      String hex = HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(text));
      return "sha256:" + hex.substring(0, SHOWN_DIGITS);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java has SHA-256", e);
    }
  }
}
