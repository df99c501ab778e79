package dev.skiff.internal.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import dev.skiff.internal.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** The workers that a standing coordinator has seen lately, kept in {@code sites.json}. */
public final class KnownSites {
  private static final int FORMAT = 1;

  /** A site that has been away for this long has probably left for good. */
  private static final int DAYS_REMEMBERED = 30;

  private final Path file;
  private final Map<String, LocalDate> lastSeen = new TreeMap<>();

  /** The list only serves warnings, so one that cannot be read counts as empty. */
  public KnownSites(Path folder) {
    file = folder.resolve("sites.json");
    try {
      JsonParser.parseString(Files.readString(file))
          .getAsJsonObject()
          .getAsJsonObject("last_seen")
          .asMap()
          .forEach((name, day) -> lastSeen.put(name, LocalDate.parse(day.getAsString())));
    } catch (IOException | RuntimeException unreadable) {
      lastSeen.clear();
    }
  }

  /** Notes who is connected today, and saves the list if that changes it. */
  public void update(Set<String> connected, LocalDate today) throws IOException {
    boolean changed =
        lastSeen.values().removeIf(day -> day.plusDays(DAYS_REMEMBERED).isBefore(today));
    for (String name : connected) {
      changed |= !today.equals(lastSeen.put(name, today));
    }
    if (changed) {
      JsonObject days = new JsonObject();
      lastSeen.forEach((name, day) -> days.addProperty(name, day.toString()));
      JsonObject all = new JsonObject();
      all.addProperty("format", FORMAT);
      all.add("last_seen", days);
      DurableFiles.write(file, all.toString().getBytes(UTF_8));
    }
  }

  public List<String> absent(Set<String> connected) {
    return lastSeen.keySet().stream().filter(name -> !connected.contains(name)).toList();
  }
}
