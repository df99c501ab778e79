package dev.skiff.internal;

import static dev.skiff.internal.BadInputException.check;

import java.io.IOException;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Reads a file of {@code name = value} lines, as {@code --config} and {@code --policy} take. */
public final class SettingsFile {
  /** A file of settings is tiny, so anything larger is the wrong file and is not read. */
  private static final long LARGEST_BYTES = 1 << 20;

  /** One line. Its place begins a message about it. */
  public record SettingLine(String name, String value, String place) {}

  private SettingsFile() {}

  /** The entries in order; a {@link BadInputException} for a line of another form, or a repeat. */
  public static List<SettingLine> read(Path file) throws IOException {
    check(Files.size(file) <= LARGEST_BYTES, file + " is over 1 MB, too large for a file of flags");
    List<String> lines;
    try {
      lines = Files.readAllLines(file);
    } catch (CharacterCodingException e) {
      throw new BadInputException(file + " is not UTF-8 text; save it as UTF-8");
    }
    Map<String, SettingLine> entries = new LinkedHashMap<>();
    for (int i = 0; i < lines.size(); i++) {
      String line = lines.get(i).replace("\uFEFF", "").strip();
      if (!line.isEmpty() && !line.startsWith("#")) {
        String place = file + " line " + (i + 1) + ": ";
        String[] parts = line.split("\\s*=\\s*", 2);
        String name = parts[0].replaceFirst("^--", "");
        check(parts.length == 2, place + "write it as name = value");
        check(!entries.containsKey(name), place + name + " is set twice");
        entries.put(name, new SettingLine(name, parts[1].replaceFirst("^\"(.*)\"$", "$1"), place));
      }
    }
    return List.copyOf(entries.values());
  }
}
