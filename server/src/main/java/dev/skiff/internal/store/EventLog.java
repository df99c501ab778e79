package dev.skiff.internal.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import com.google.gson.JsonObject;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.Text;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Clock;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Writes {@code events.jsonl}, which has one JSON object on each line. Any thread may call it. */
public final class EventLog {
  /** With one older file kept, the log of a standing coordinator stays within twice this size. */
  private static final long ROTATE_BYTES = 16 << 20;

  /** A worker that redials in a loop repeats one event, which must not flood the terminal. */
  private static final long REPEAT_MILLIS = 10_000;

  /** Anyone can cause refusals, and must not be able to push the other events out of the log. */
  private static final int REFUSALS_PER_MINUTE = 100;

  /** The values of the key {@code event}. */
  public enum Kind {
    JOINED,
    LEFT,
    REFUSED,
    CHECKPOINT,
    JOB,
    CERTIFICATE
  }

  private final Path file;
  private final Clock clock;
  private final Consumer<String> echo;
  private String lastEcho = "";
  private long lastEchoMillis;
  private long minute;
  private int refusalsThisMinute;
  private boolean failing;

  /** The echo gets the lines that a user should see as they happen. */
  public EventLog(Path folder, Clock clock, Consumer<String> echo) {
    file = folder.resolve("events.jsonl");
    this.clock = clock;
    this.echo = echo;
  }

  /** Announces an event that concerns no particular worker. */
  public void announce(Kind kind, String detail) {
    announce(kind, null, detail);
  }

  /** Records an event and echoes it, unless the same line has just been echoed. */
  public synchronized void announce(Kind kind, @Nullable String worker, String detail) {
    if (kind == Kind.REFUSED && !roomForRefusal()) {
      return;
    }
    record(kind, worker, detail);
    String line = Text.oneLine(detail);
    if (!line.equals(lastEcho) || clock.millis() - lastEchoMillis >= REPEAT_MILLIS) {
      lastEcho = line;
      lastEchoMillis = clock.millis();
      echo.accept(line);
    }
  }

  private boolean roomForRefusal() {
    long now = TimeUnit.MILLISECONDS.toMinutes(clock.millis());
    if (now != minute) {
      minute = now;
      refusalsThisMinute = 0;
    }
    if (++refusalsThisMinute == REFUSALS_PER_MINUTE + 1) {
      record(Kind.REFUSED, null, "further refusals in this minute are not recorded");
    }
    return refusalsThisMinute <= REFUSALS_PER_MINUTE;
  }

  /** Records an event. A log that cannot be written does not stop the run. */
  public synchronized void record(Kind kind, @Nullable String worker, String detail) {
    JsonObject event = new JsonObject();
    event.addProperty("time", clock.instant().toString());
    event.addProperty("event", kind.name().toLowerCase(Locale.ROOT));
    if (worker != null) {
      event.addProperty("worker", worker);
    }
    event.addProperty("detail", detail);
    try {
      // Files.writeString would refuse a detail that was cut in the middle of a character.
      Files.write(file, (event + "\n").getBytes(UTF_8), CREATE, APPEND);
      if (Files.size(file) > ROTATE_BYTES) {
        Files.move(
            file, file.resolveSibling("events.1.jsonl"), StandardCopyOption.REPLACE_EXISTING);
      }
      failing = false;
    } catch (IOException e) {
      if (!failing) {
        echo.accept("cannot write " + file + ": " + FileErrors.why(e));
      }
      failing = true;
    }
  }
}
