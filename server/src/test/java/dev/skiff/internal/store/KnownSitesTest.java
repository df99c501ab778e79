package dev.skiff.internal.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class KnownSitesTest {
  @TempDir Path dir;

  @Test
  void anAbsentSiteIsRememberedForThirtyDaysAcrossRestarts() throws IOException {
    Set<String> oslo = Set.of("oslo");
    new KnownSites(dir).update(Set.of("oslo", "bern"), LocalDate.parse("2026-03-01"));

    new KnownSites(dir).update(oslo, LocalDate.parse("2026-03-31"));
    assertThat(new KnownSites(dir).absent(oslo)).containsExactly("bern");

    new KnownSites(dir).update(oslo, LocalDate.parse("2026-04-01"));
    assertThat(new KnownSites(dir).absent(Set.of())).containsExactly("oslo");
  }

  @Test
  void aDamagedListCountsAsEmpty() throws IOException {
    Files.writeString(
        dir.resolve("sites.json"), "{\"last_seen\": {\"bern\": \"2026-03-01\", \"oslo\": 7}}");

    assertThat(new KnownSites(dir).absent(Set.of())).isEmpty();
  }
}
