package dev.skiff.internal.certs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.tls.Identity;
import dev.skiff.internal.tls.Pem;
import dev.skiff.internal.tls.Role;
import dev.skiff.internal.tls.Tls;
import dev.skiff.internal.tls.TlsFiles;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;

class CertsCommandTest {
  @TempDir Path dir;
  private Path home;

  @BeforeEach
  void federation() {
    home = dir.resolve("my certs");
    certs(0, "init", "--days", "500");
    certs(0, "issue", "coordinator", "--host", "hub.example,10.0.0.7", "--host", "::1");
    certs(0, "issue", "worker", "basel", "St. Gallen");
    certs(0, "issue", "admin", "ops");
  }

  private String certs(int status, String... words) {
    StringWriter text = new StringWriter();
    PrintWriter out = new PrintWriter(text, true);
    String[] all =
        Stream.concat(Stream.of(words), Stream.of("--dir", home.toString())).toArray(String[]::new);
    int got =
        new CommandLine(new CertsCommand())
            .setOut(out)
            .setErr(out)
            .setExecutionExceptionHandler(
                (e, line, parsed) -> {
                  out.println(e.getMessage());
                  return e instanceof BadInputException ? 2 : 1;
                })
            .execute(all);
    assertThat(got).as(text.toString()).isEqualTo(status);
    return text.toString();
  }

  private X509Certificate certificate(String file) {
    return Pem.certificates(home.resolve(file)).get(0);
  }

  private Map<Path, String> contents() throws IOException {
    Map<Path, String> all = new TreeMap<>();
    try (Stream<Path> files = Files.walk(dir)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        all.put(file, Files.readString(file));
      }
    }
    return all;
  }

  @Test
  void eachHolderGetsAFolderWithAnOwnerOnlyKey() throws IOException {
    Map<String, Role> folders =
        Map.of(
            "coordinator",
            Role.COORDINATOR,
            "workers/St. Gallen",
            Role.WORKER,
            "admins/ops",
            Role.ADMIN);
    folders.forEach(
        (name, role) -> {
          Path folder = home.resolve(name);
          assertThat(folder.toFile().list())
              .containsExactlyInAnyOrder("ca.crt", "tls.crt", "tls.key", "crl.pem");
          assertThat(Tls.load(TlsFiles.in(folder)).identity().role()).isEqualTo(role);
        });
    List<Path> keys =
        contents().entrySet().stream()
            .filter(file -> file.getValue().contains("PRIVATE KEY"))
            .map(Map.Entry::getKey)
            .toList();
    assertThat(keys).hasSize(5);
    for (Path key : keys) {
      assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(key)))
          .isEqualTo("rw-------");
    }
  }

  /** The object identifiers are those of serverAuth and clientAuth in RFC 5280. */
  @Test
  void eachRoleGetsOnlyTheUsesThatItNeeds() throws Exception {
    String server = "1.3.6.1.5.5.7.3.1";
    String client = "1.3.6.1.5.5.7.3.2";
    assertThat(certificate("coordinator/tls.crt").getExtendedKeyUsage()).containsExactly(server);
    assertThat(certificate("admins/ops/tls.crt").getExtendedKeyUsage()).containsExactly(client);
    assertThat(certificate("workers/basel/tls.crt").getExtendedKeyUsage())
        .containsExactly(client, server);
  }

  @Test
  void aNameCannotAddARoleToItsCertificate() {
    String odd = "#1, OU=skiff-admin+\"x\" ";
    certs(0, "issue", "worker", odd);
    Identity holder = Tls.load(TlsFiles.in(home.resolve("workers").resolve(odd))).identity();
    assertThat(holder.name()).isEqualTo(odd);
    assertThat(holder.role()).isEqualTo(Role.WORKER);
  }

  @Test
  void mistakesChangeNothing() throws IOException {
    Map<Path, String> before = contents();
    assertThat(certs(2, "init")).contains("already exists");
    assertThat(certs(2, "issue", "worker", "new", "basel")).contains("--renew");
    assertThat(certs(2, "issue", "worker", "typo", "--renew")).contains("no certificate to renew");
    assertThat(certs(2, "issue", "admin", "basel")).contains("another role");
    assertThat(certs(2, "issue", "worker", "coordinator")).contains("the coordinator's");
    for (String name : List.of("..", "../../x", "a/b", "a\\b", dir.resolve("x").toString())) {
      assertThat(certs(2, "issue", "worker", name))
          .containsAnyOf("cannot name a folder", "1 to 64");
    }
    for (String name : List.of("", " ", "a\nb", "x".repeat(65))) {
      assertThat(certs(2, "issue", "worker", name)).contains("1 to 64 characters");
    }
    for (String host : List.of("hub:7070", "https://hub", "10.0.0.256")) {
      assertThat(certs(2, "issue", "coordinator", "--renew", "--host", host)).contains(host);
    }
    assertThat(certs(2, "issue", "worker")).contains("give a name");
    assertThat(certs(2, "issue", "boss", "x")).contains("coordinator, worker, admin or analyst");
    assertThat(certs(2, "issue", "worker", "x", "--days", "0")).contains("--days");
    assertThat(certs(2, "revoke", "nobody")).contains("no certificate has the name");
    assertThat(certs(2, "revoke")).contains("NAME");
    assertThat(contents()).isEqualTo(before);
  }

  @Test
  void renewalKeepsTheHostsChangesTheKeyAndEndsWithTheCa() throws Exception {
    X509Certificate old = certificate("coordinator/tls.crt");
    certs(0, "issue", "coordinator", "--renew", "--days", "900");
    X509Certificate renewed = certificate("coordinator/tls.crt");
    assertThat(renewed.getSubjectAlternativeNames())
        .hasSize(3)
        .containsExactlyElementsOf(old.getSubjectAlternativeNames());
    assertThat(renewed.getPublicKey()).isNotEqualTo(old.getPublicKey());
    assertThat(renewed.getNotAfter()).isEqualTo(certificate("ca.crt").getNotAfter());
  }

  @Test
  void revocationsAddUpByNameOrSerial() {
    String first = certificate("admins/ops/tls.crt").getSerialNumber().toString(16);
    certs(0, "issue", "admin", "ops", "--renew");
    certs(0, "issue", "worker", "basel", "--renew");
    assertThat(certs(0, "revoke", "--serial", first)).startsWith("Revoked 1 certificate.");
    assertThat(certs(0, "revoke", "basel")).startsWith("Revoked 2 certificates.");
    assertThat(certs(0, "revoke", "basel")).startsWith("Already revoked.");
    assertThat(certs(0, "list").lines().filter(line -> line.contains("revoked")))
        .hasSize(3)
        .allMatch(line -> line.endsWith("basel") || line.startsWith(first));
    assertThat(home.resolve("coordinator/crl.pem"))
        .hasSameTextualContentAs(home.resolve("crl.pem"));
  }

  @Test
  void aLostListIsNotTakenForAnEmptyOne() throws IOException {
    certs(0, "revoke", "basel");
    Files.delete(home.resolve("crl.pem"));
    assertThat(certs(2, "revoke", "ops")).contains("crl.pem", "no such file");
  }

  @Test
  void aFolderWithoutACaSaysHowToMakeOne() {
    home = dir.resolve("empty");
    assertThat(certs(2, "list")).contains("skiff certs init");
    certs(0, "init");
    assertThat(certs(2, "issue", "coordinator")).contains("needs --host");
  }
}
