package dev.skiff.internal.certs;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.tls.Fingerprint;
import dev.skiff.internal.tls.Identity;
import dev.skiff.internal.tls.Pem;
import dev.skiff.internal.tls.Role;
import dev.skiff.internal.tls.TlsFiles;
import java.io.PrintWriter;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code skiff certs}: a federation's own certificate authority. */
@Command(
    name = "certs",
    description = "Make a CA, and issue and revoke certificates for mutual TLS.",
    synopsisSubcommandLabel = "COMMAND",
    footerHeading = "%nExample:%n",
    footer = {
      "  skiff certs init",
      "  skiff certs issue coordinator --host hub.example.org",
      "  skiff certs issue admin ops",
      "  skiff certs issue analyst ana",
      "  skiff certs request worker basel      (at the site, which keeps its key)",
      "  skiff certs sign worker basel --request tls.csr",
      "",
      "Each holder gets a folder under certs/. Copy its files to the holder, who gives",
      "the folder to coordinator, worker, submit, status or cancel as --tls DIR."
    })
public final class CertsCommand {
  /** A hundred years. A longer lifetime is surely a typing mistake. */
  private static final int MOST_DAYS = 36_500;

  private final Clock clock = Clock.systemUTC();

  @Spec CommandSpec spec;

  /** The flag of every subcommand that works in the CA's folder. */
  static final class CaFolderOption {
    @Option(names = "--dir", paramLabel = "DIR", description = "The CA's folder (default: certs).")
    Path dir = CertsCommandLine.DEFAULT_DIR;
  }

  /** The arguments with which request and sign name a holder. */
  static final class OneHolder {
    @Parameters(
        index = "0",
        paramLabel = "ROLE",
        description = "coordinator, worker, admin or analyst.")
    String role = "";

    @Parameters(
        index = "1",
        arity = "0..1",
        paramLabel = "NAME",
        description = "The holder's name.")
    @Nullable String given;

    String name(String command) {
      return names(command, role(role), given == null ? List.of() : List.of(given)).get(0);
    }
  }

  /** The flags that issue and sign share. */
  static final class CertificateTerms {
    @Option(
        names = "--host",
        paramLabel = "HOST",
        split = ",",
        description = "A name or IP address at which workers dial the coordinator.")
    @Nullable List<String> hosts;

    @Option(
        names = "--days",
        paramLabel = "N",
        defaultValue = "365",
        description = "How long it lasts, at most until the CA ends (default: 365).")
    int days;

    List<String> hostsOf(Role role) {
      check(
          role == Role.COORDINATOR || hosts == null,
          "--host is for the coordinator; others are known by name alone");
      return hosts == null ? List.of() : hosts;
    }
  }

  @Command(name = "init", description = "Make a new CA. An existing one is never replaced.")
  void init(
      @Mixin CaFolderOption ca,
      @Option(
              names = "--days",
              paramLabel = "N",
              defaultValue = "3650",
              description = "How long the CA lasts (default: 3650).")
          int days) {
    Authority authority = Authority.create(ca.dir, clock, lifetime(days));
    print("Made a CA in %s, valid until %s.", ca.dir, day(authority.notAfter()));
    print("Whoever reads %s can admit anyone: keep it here.", ca.dir.resolve("ca.key"));
    print("Next: %s", CertsCommandLine.in(ca.dir, "issue coordinator --host HOST"));
  }

  @Command(
      name = "issue",
      description = {
        "Issue or renew certificates, each in a folder ready for --tls.",
        "A worker trains under the name in its certificate. An admin submits, watches, cancels and fetches"
            + " jobs, and an analyst only their own. The coordinator takes no name, but needs --host."
      })
  void issue(
      @Mixin CaFolderOption ca,
      @Parameters(
              index = "0",
              paramLabel = "ROLE",
              description = "coordinator, worker, admin or analyst.")
          String roleName,
      @Parameters(
              index = "1..*",
              arity = "0..*",
              paramLabel = "NAME",
              description = "The holders' names.")
          @Nullable List<String> given,
      @Mixin CertificateTerms terms,
      @Option(
              names = "--renew",
              description =
                  "Replace the holder's key and certificate. The old ones stay valid until they"
                      + " expire or are revoked.")
          boolean renew) {
    Role role = role(roleName);
    List<String> names = names("issue", role, given == null ? List.of() : given);
    List<String> hosts = terms.hostsOf(role);
    Authority.open(ca.dir, clock)
        .sign(role, names, hosts, lifetime(terms.days), renew)
        .forEach(this::printHolder);
    print(
        renew
            ? "Copy each folder's files over the old ones. Running processes take them up."
            : "Copy each folder to its holder, who gives it as --tls DIR.");
  }

  @Command(
      name = "request",
      description = {
        "At a site, make a key and a request for the CA to sign.",
        "The key never leaves the site. An existing key is reused, never replaced."
      })
  void request(
      @Option(
              names = "--dir",
              paramLabel = "DIR",
              defaultValue = "certs",
              description = "Where to make the holder's folder (default: certs).")
          Path dir,
      @Mixin OneHolder holder) {
    Role role = role(holder.role);
    Applicant applicant = new Applicant(dir, role, holder.name("request"));
    Path folder = applicant.folder();
    TlsFiles files = TlsFiles.in(folder);
    boolean hadKey = applicant.hasKey();
    SigningRequest request = applicant.request();
    print("%s the key %s. It must stay on this machine.", hadKey ? "Reused" : "Made", files.key());
    print("Fingerprint: %s", request.fingerprint());
    print(
        "Send %s to the holder of the CA, and give them the fingerprint over another channel. They run:",
        HolderFolders.request(folder));
    print(
        "  skiff certs sign %s %s --request tls.csr --fingerprint FINGERPRINT%s",
        role.word(),
        role == Role.COORDINATOR ? "--host HOST" : CertsCommandLine.quote(applicant.name()),
        Files.exists(files.certificate()) ? " --renew" : "");
    if (!Files.exists(files.certificate())) {
      print("If they have certified this name before, they add --renew.");
    }
    print("Put the files that come back in %s, and give that folder as --tls DIR.", folder);
  }

  @Command(
      name = "sign",
      description = {
        "Sign a site's request, made by 'skiff certs request' or openssl.",
        "Only the key is taken from the request. The role, name and hosts are those given here."
      })
  void sign(
      @Mixin CaFolderOption ca,
      @Mixin OneHolder holder,
      @Option(
              names = "--request",
              paramLabel = "FILE",
              required = true,
              description = "The PKCS #10 request, in PEM or DER.")
          Path file,
      @Option(
              names = "--fingerprint",
              paramLabel = "sha256:HEX",
              description =
                  "Sign only if the key has this fingerprint, as the site told it to you.")
          @Nullable String expected,
      @Mixin CertificateTerms terms,
      @Option(
              names = "--renew",
              description =
                  "Sign for a holder that has a certificate. The old one stays valid until it"
                      + " expires or is revoked.")
          boolean renew) {
    Role role = role(holder.role);
    String name = holder.name("sign");
    List<String> hosts = terms.hostsOf(role);
    Authority authority = Authority.open(ca.dir, clock);
    SigningRequest request = SigningRequest.read(file);
    check(
        expected == null || expected.equalsIgnoreCase(request.fingerprint()),
        "the key in %s has the fingerprint %s, not that of --fingerprint; check both with the site"
            .formatted(file, request.fingerprint()));
    Path folder = authority.certify(request, role, name, hosts, lifetime(terms.days), renew);
    printHolder(folder);
    print("Fingerprint: %s", request.fingerprint());
    if (!request.asksFor(name)) {
      print(
          "The request asks for another name, which was ignored. Check that it is the right file.");
    }
    if (expected == null) {
      print(
          "Compare it with the site's over another channel. If they differ, revoke the certificate.");
    }
    print(
        "Send ca.crt, tls.crt and crl.pem from %s to the site, to go beside its tls.key.", folder);
  }

  @Command(
      name = "fingerprint",
      description = "Print the fingerprint of a folder's key, as a policy file pins it.")
  void fingerprint(
      @Parameters(
              paramLabel = "FOLDER",
              description = "A --tls folder, or one that awaits its certificate.")
          Path folder) {
    TlsFiles files = TlsFiles.in(folder);
    boolean certified = Files.exists(files.certificate());
    check(
        certified || Files.exists(files.key()),
        "found no tls.crt or tls.key in "
            + folder
            + "; give a --tls folder, such as certs/workers/NAME");
    print(
        "%s",
        Fingerprint.of(
            certified
                ? Pem.certificates(files.certificate()).get(0).getPublicKey()
                : KeyFile.read(files.key()).getPublic()));
  }

  @Command(
      name = "revoke",
      description = "Revoke all of a holder's certificates, or one by its serial number.")
  void revoke(
      @Mixin CaFolderOption ca,
      @Parameters(arity = "0..1", paramLabel = "NAME", description = "The holder's name.")
          @Nullable String name,
      @Option(
              names = "--serial",
              paramLabel = "HEX",
              description = "One certificate, as `skiff certs list` shows it.")
          @Nullable String serial) {
    Authority authority = Authority.open(ca.dir, clock);
    int count;
    if (name != null && serial == null) {
      count = authority.revoke(name);
    } else if (name == null && serial != null && serial.matches("\\p{XDigit}+")) {
      count = authority.revoke(new BigInteger(serial, 16));
    } else {
      throw new BadInputException("give either a holder's NAME, or --serial in hexadecimal");
    }
    print(
        count == 0 ? "Already revoked." : "Revoked %d certificate%s.",
        count,
        count == 1 ? "" : "s");
    print("The holders' folders in %s have the new list.", ca.dir);
    print("Where a process runs from a copy, put %s in that copy.", authority.revocationFile());
  }

  @Command(name = "list", description = "List every certificate that the CA has issued.")
  void list(@Mixin CaFolderOption ca) {
    String row = "%-24s  %-11s  %-7s  %-10s  %s";
    List<IssuedCertificate> all = Authority.open(ca.dir, clock).issued();
    print(row, "SERIAL", "ROLE", "STATE", "UNTIL", "NAME");
    for (IssuedCertificate issued : all) {
      Identity holder = issued.holder();
      String hosts = issued.hosts().isEmpty() ? "" : " (" + String.join(", ", issued.hosts()) + ")";
      print(
          row,
          issued.hex(),
          holder.role().word(),
          issued.state(clock.instant()),
          day(holder.notAfter()),
          holder.name() + hosts);
    }
  }

  private static Role role(String word) {
    return Arrays.stream(Role.values())
        .filter(role -> role.word().equalsIgnoreCase(word))
        .findFirst()
        .orElseThrow(
            () ->
                new BadInputException(
                    "'" + word + "' is not coordinator, worker, admin or analyst"));
  }

  private void printHolder(Path folder) {
    Identity holder = Identity.of(Pem.certificates(TlsFiles.in(folder).certificate()));
    print(
        "%s: %s '%s', valid until %s",
        folder, holder.role().word(), holder.name(), day(holder.notAfter()));
  }

  private static List<String> names(String command, Role role, List<String> given) {
    if (role == Role.COORDINATOR) {
      check(
          given.isEmpty(),
          "the coordinator takes no name; its address goes in --host of issue or sign");
      return List.of(Authority.COORDINATOR);
    }
    check(!given.isEmpty(), "give a name: skiff certs " + command + " " + role.word() + " NAME");
    return given.stream().distinct().toList();
  }

  private static Duration lifetime(int days) {
    check(
        days >= 1 && days <= MOST_DAYS, "--days must be from 1 to " + MOST_DAYS + ", not " + days);
    return Duration.ofDays(days);
  }

  private static LocalDate day(Instant time) {
    return LocalDate.ofInstant(time, ZoneOffset.UTC);
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private void print(String format, Object... values) {
    PrintWriter out = spec.commandLine().getOut();
    out.println(String.format(format, values));
    out.flush();
  }
}
