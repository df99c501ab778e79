package dev.skiff.internal.certs;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.skiff.internal.net.Address;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Skiff.Ran;
import dev.skiff.testing.Waits;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The set-up of docs/operator/security.md, as a user types it. */
class SecureCommandsTest {
  @TempDir Path dir;

  private static String succeeded(Ran ran) {
    assertThat(ran.status()).as(ran.err()).isZero();
    return ran.out();
  }

  private static void assertRefused(Ran ran, String... phrases) {
    assertThat(ran.status()).as(ran.err()).isEqualTo(2);
    assertThat(ran.err()).contains(phrases).doesNotContain("Exception");
  }

  @Test
  void fromNoCertificatesToATrainedModel() throws Exception {
    for (String step :
        List.of(
            "init",
            "issue coordinator --host localhost",
            "issue worker basel bern",
            "issue admin ops")) {
      succeeded(Skiff.run("certs " + step + " --dir", dir));
    }
    int port = Waits.freePort();
    String at = " --coordinator localhost:" + port;
    Path basel = dir.resolve("workers/basel");
    Path bern = dir.resolve("workers/bern");
    Path out = dir.resolve("out");
    var coordinator =
        Skiff.start(
            "coordinator --listen localhost:" + port + " --workers 2 --model bilinear --tls",
            dir.resolve("coordinator"),
            "--out",
            out);

    assertRefused(Skiff.run("worker --name basel" + at), "needs TLS", "--tls");
    assertRefused(Skiff.run("worker --name bern" + at + " --tls", basel), "cannot speak for bern");
    assertRefused(
        Skiff.run("worker --coordinator 127.0.0.1:" + port + " --tls", basel),
        "is for 'localhost', not for '127.0.0.1'");
    assertRefused(Skiff.run("status" + at + " --tls", basel), "needs the role admin");
    succeeded(Skiff.run("status" + at + " --tls", dir.resolve("admins/ops")));

    var first = Skiff.start("worker" + at + " --tls", basel);
    succeeded(
        Skiff.run(
            "worker" + at + " --tls-ca",
            bern.resolve("ca.crt"),
            "--tls-cert",
            bern.resolve("tls.crt"),
            "--tls-key",
            bern.resolve("tls.key")));
    succeeded(first.get(60, SECONDS));
    succeeded(coordinator.get(60, SECONDS));
    assertThat(Skiff.summary(out).get("workers").toString()).isEqualTo("[\"basel\",\"bern\"]");
  }

  @Test
  void plaintextBeyondLoopbackNeedsInsecure() throws Exception {
    // The wildcard address is this machine, and the port is this test's own.
    try (ServerSocket own = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      String wide = "0.0.0.0:" + own.getLocalPort();
      assertRefused(Skiff.run("coordinator --listen " + wide + " --state", dir), "--insecure");
      assertRefused(
          Skiff.run("coordinator --listen 127.0.0.1:0 --metrics " + wide + " --state", dir),
          "--insecure");
      for (String command : List.of("worker --name basel", "status", "cancel 1", "submit")) {
        assertRefused(Skiff.run(command + " --coordinator " + wide), "--tls", "--insecure");
      }
      assertThatCode(() -> Address.parse(wide).requireSafe(false, true)).doesNotThrowAnyException();
    }
  }
}
