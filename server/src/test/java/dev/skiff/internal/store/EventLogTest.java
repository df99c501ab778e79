package dev.skiff.internal.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.store.EventLog.Kind;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class EventLogTest {
  private static final Clock NOON =
      Clock.fixed(Instant.parse("2026-03-01T12:00:00Z"), ZoneOffset.UTC);

  @TempDir Path dir;
  private final List<String> echoed = new ArrayList<>();

  private List<String> lines() throws IOException {
    return Files.readAllLines(dir.resolve("events.jsonl"));
  }

  @Test
  void aRepeatIsRecordedTwiceAndEchoedOnceAndForgesNoLine() throws IOException {
    EventLog events = new EventLog(dir, NOON, echoed::add);
    events.announce(Kind.LEFT, "oslo", "one\ntwo");
    events.announce(Kind.LEFT, "oslo", "one\ntwo");

    String line =
        "{\"time\":\"2026-03-01T12:00:00Z\",\"event\":\"left\",\"worker\":\"oslo\",\"detail\":\"one\\ntwo\"}";
    assertThat(lines()).containsExactly(line, line);
    assertThat(echoed).containsExactly("one�two");
  }

  @Test
  void aFloodOfRefusalsIsCutOffAndOtherEventsStillGetIn() throws IOException {
    EventLog events = new EventLog(dir, NOON, echoed::add);
    for (int caller = 0; caller < 150; caller++) {
      events.announce(Kind.REFUSED, "refused " + caller);
    }
    events.announce(Kind.JOB, "job 1 is queued");

    assertThat(lines()).hasSize(102);
    assertThat(lines().get(100)).contains("further refusals in this minute are not recorded");
    assertThat(echoed).endsWith("refused 99", "job 1 is queued");
  }

  /** A long name from a certificate is cut to a length, which may be inside a character. */
  @Test
  void halfACharacterDoesNotKeepAnEventOutOfTheLog() throws IOException {
    new EventLog(dir, NOON, echoed::add).record(Kind.REFUSED, null, "refused 𝄞".substring(0, 9));

    assertThat(echoed).isEmpty();
    assertThat(lines()).singleElement().asString().contains("refused ?");
  }

  @Test
  void aLogThatCannotBeWrittenSaysSoOnce() {
    EventLog events = new EventLog(dir.resolve("absent"), NOON, echoed::add);
    events.record(Kind.JOB, null, "one");
    events.record(Kind.JOB, null, "two");

    assertThat(echoed).singleElement().asString().startsWith("cannot write");
  }
}
