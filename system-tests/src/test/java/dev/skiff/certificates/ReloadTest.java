package dev.skiff.certificates;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.server.Coordinator;
import dev.skiff.internal.server.ServerSettings;
import dev.skiff.internal.tls.TlsFiles;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Waits;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Files that change under a standing coordinator, as the steps of docs/operator/security.md change
 * them.
 */
class ReloadTest {
  @TempDir Path dir;
  private Coordinator coordinator;
  private ServerSettings settings;

  private void certs(String words, String ca) {
    assertThat(Skiff.run("certs", words, "--dir", dir.resolve(ca)).status()).isZero();
  }

  private void authority(String ca) {
    Stream.of("init", "issue coordinator --host 127.0.0.1,hub_1", "issue admin ops eve")
        .forEach(words -> certs(words, ca));
  }

  private void start() {
    stop();
    settings = new ServerSettings();
    settings.tls = TlsFiles.in(dir.resolve("old/coordinator"));
    settings.registry = new SimpleMeterRegistry();
    coordinator = Coordinator.standing(settings, dir.resolve("state"), 0);
  }

  @AfterEach
  void stop() {
    if (coordinator != null) {
      coordinator.close();
    }
  }

  private Skiff.Ran statusAs(String folder) {
    return Skiff.run("status --coordinator", coordinator.address(), "--tls", dir.resolve(folder));
  }

  private double refusedReloads() {
    return settings.registry.get("skiff.tls.reload.refused").gauge().value();
  }

  private String read(String file) throws IOException {
    return Files.readString(dir.resolve(file));
  }

  /** Writes a file at the coordinator and at the admin. */
  private void hand(String name, String text) throws IOException {
    for (String party : List.of("old/coordinator/", "old/admins/ops/")) {
      Files.writeString(dir.resolve(party + name), text);
    }
  }

  @Test
  void anOlderRevocationListLetsNobodyBackInEvenAfterARestart() throws Exception {
    authority("old");
    String older = read("old/crl.pem");
    start();
    certs("revoke eve", "old");
    Waits.until("the list is remembered", () -> Files.exists(dir.resolve("state/newest-crl.pem")));
    hand("crl.pem", older);
    for (int starts = 0; starts < 2; starts++) {
      assertThat(statusAs("old/admins/eve").err()).contains("revoked");
      assertThat(statusAs("old/admins/ops").out())
          .contains("warning: kept a newer revocation list");
      assertThat(refusedReloads()).isEqualTo(1);
      start();
    }
    hand("crl.pem", read("old/crl.pem"));
    assertThat(statusAs("old/admins/ops").out()).contains("0 workers").doesNotContain("warning");
  }

  @Test
  void theAuthorityIsReplacedWithoutARestart() throws Exception {
    authority("old");
    certs("revoke eve", "old");
    certs("issue admin stale", "old");
    authority("new");
    start();

    hand("ca.crt", read("old/ca.crt") + read("new/ca.crt"));
    hand("crl.pem", read("old/crl.pem") + read("new/crl.pem"));
    assertThat(statusAs("old/admins/ops").status()).isZero();
    for (String file :
        List.of(
            "coordinator/tls.crt",
            "coordinator/tls.key",
            "admins/ops/tls.crt",
            "admins/ops/tls.key")) {
      Files.writeString(dir.resolve("old/" + file), read("new/" + file));
    }
    Files.writeString(dir.resolve("old/admins/stale/ca.crt"), read("old/coordinator/ca.crt"));
    assertThat(statusAs("old/admins/stale").status()).isZero();

    // Leaving only the old list is a mistake, which must show.
    Files.writeString(dir.resolve("old/coordinator/ca.crt"), read("new/ca.crt"));
    Files.writeString(dir.resolve("old/coordinator/crl.pem"), read("old/crl.pem"));
    assertThat(statusAs("old/admins/ops").out())
        .contains("warning: kept the CA and revocation list in use");
    assertThat(refusedReloads()).isEqualTo(1);

    for (String lists : List.of(read("old/crl.pem") + read("new/crl.pem"), read("new/crl.pem"))) {
      hand("ca.crt", read("new/ca.crt"));
      hand("crl.pem", lists);
      assertThat(statusAs("old/admins/stale").status()).isEqualTo(2);
      assertThat(statusAs("old/admins/ops").out()).contains("0 workers").doesNotContain("warning");
      assertThat(refusedReloads()).isZero();
      start();
    }
  }
}
