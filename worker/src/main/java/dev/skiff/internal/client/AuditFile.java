package dev.skiff.internal.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.FileErrors;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/** A file of JSON lines that only grows. Each line is with the operating system when it returns. */
final class AuditFile {
  private static final Gson JSON = new GsonBuilder().disableHtmlEscaping().create();

  private static final String LINE_START = "{\"time\":";

  private final Path file;

  /** A {@link BadInputException} if the file cannot be written. */
  AuditFile(Path file) {
    this.file = file;
    try {
      if (Files.isRegularFile(file)) {
        try (InputStream in = Files.newInputStream(file)) {
          String start = new String(in.readNBytes(LINE_START.length()), UTF_8);
          BadInputException.check(
              LINE_START.startsWith(start),
              file + " exists and is not an audit log; give --audit another file");
        }
      }
      append("");
    } catch (IOException e) {
      throw new BadInputException("cannot write the audit log " + file + ": " + FileErrors.why(e));
    }
  }

  /** Appends a line. The file is opened each time, so that the log can be rotated. */
  void write(Map<String, Object> line) {
    try {
      append(JSON.toJson(line) + "\n");
    } catch (IOException e) {
      throw new SkiffException(
          "the worker cannot write its audit log, so it sends nothing; check its disk", e);
    }
  }

  private void append(String text) throws IOException {
    Files.write(file, text.getBytes(UTF_8), CREATE, APPEND);
  }
}
