package dev.skiff.internal.certs;

import static dev.skiff.internal.BadInputException.check;
import static dev.skiff.internal.certs.CertificateFolderLock.locked;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.tls.Fingerprint;
import dev.skiff.internal.tls.Identity;
import dev.skiff.internal.tls.Pem;
import dev.skiff.internal.tls.Role;
import dev.skiff.internal.tls.TlsFiles;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPair;
import java.security.cert.CertificateParsingException;
import java.security.cert.X509CRL;
import java.security.cert.X509CRLEntry;
import java.security.cert.X509Certificate;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.bouncycastle.util.IPAddress;

/**
 * A certificate authority that lives in a folder:
 *
 * <pre>
 * ca.crt  ca.key  crl.pem    the authority itself
 * issued/SERIAL.crt          every certificate that it has signed
 * coordinator/  workers/NAME/  admins/NAME/    one {@link TlsFiles#in folder} for each holder
 * </pre>
 *
 * Processes take turns through a lock file. Within one process, use it from one thread.
 */
public final class Authority {
  /** The name in the coordinator's certificate. */
  public static final String COORDINATOR = "coordinator";

  private static final String CERTIFICATE = "ca.crt";
  private static final String KEY = "ca.key";
  private static final String CRL = "crl.pem";
  private static final String RECORDS = "issued";

  /** A DNS name within the usual lengths, perhaps a wildcard, whose last label is not a number. */
  private static final Pattern HOST =
      Pattern.compile("(?i)(?=.{1,253}$)(\\*\\.)?([a-z0-9_-]{1,63}\\.)*(?!\\d+$)[a-z0-9_-]{1,63}");

  private final Path home;
  private final Clock clock;
  private final X509Certificate root;

  private Authority(Path home, Clock clock, X509Certificate root) {
    this.home = home;
    this.clock = clock;
    this.root = root;
  }

  /** Makes a new authority in a folder that holds none. */
  public static Authority create(Path home, Clock clock, Duration lifetime) {
    return locked(
        home,
        () -> {
          for (String file : List.of(KEY, CERTIFICATE, CRL)) {
            if (Files.exists(home.resolve(file), NOFOLLOW_LINKS)) {
              throw new BadInputException(
                  home.resolve(file) + " already exists; use that CA, or give another --dir");
            }
          }
          KeyPair pair = Signer.newKey();
          Signer signer = Signer.root(pair, clock.instant(), clock.instant().plus(lifetime));
          PemFiles.writeKey(home.resolve(KEY), pair.getPrivate());
          PemFiles.write(home.resolve(CRL), signer.revocationList(Map.of(), clock.instant()));
          PemFiles.write(home.resolve(CERTIFICATE), signer.certificate());
          return new Authority(home, clock, signer.certificate());
        });
  }

  /** Opens the authority in a folder. */
  public static Authority open(Path home, Clock clock) {
    if (Files.notExists(home.resolve(CERTIFICATE))) {
      throw new BadInputException(
          "there is no CA in %s; make one with `%s`, or give its --dir"
              .formatted(home, CertsCommandLine.in(home, "init")));
    }
    return new Authority(home, clock, Pem.certificates(home.resolve(CERTIFICATE)).get(0));
  }

  /** Issues a first certificate, which ends no later than the CA, and returns its folder. */
  public Path issue(Role role, String name, List<String> hosts, Duration lifetime) {
    return sign(role, List.of(name), hosts, lifetime, false).get(0);
  }

  /** Replaces a holder's key and certificate. The old pair stays valid unless it is revoked. */
  public Path renew(Role role, String name, List<String> hosts, Duration lifetime) {
    return sign(role, List.of(name), hosts, lifetime, true).get(0);
  }

  /** Revokes every certificate in a name, and returns how many were not yet revoked. */
  public int revoke(String name) {
    return revoke(
        certificate -> certificate.holder().name().equals(name), "the name '" + name + "'");
  }

  int revoke(BigInteger serial) {
    return revoke(
        certificate -> certificate.serial().equals(serial), "the serial " + serial.toString(16));
  }

  private int revoke(Predicate<IssuedCertificate> chosen, String description) {
    return locked(
        home,
        () -> {
          List<IssuedCertificate> all = issued();
          if (all.stream().noneMatch(chosen)) {
            throw new BadInputException(
                "no certificate has %s; `%s` shows them all"
                    .formatted(description, CertsCommandLine.in(home, "list")));
          }
          Map<BigInteger, Instant> revoked = revoked();
          int before = revoked.size();
          all.stream()
              .filter(chosen)
              .forEach(certificate -> revoked.putIfAbsent(certificate.serial(), clock.instant()));
          X509CRL crl = signer().revocationList(revoked, clock.instant());
          PemFiles.write(revocationFile(), crl);
          for (IssuedCertificate certificate : all) {
            Path folder = folder(certificate.holder().role(), certificate.holder().name());
            if (Files.isDirectory(folder)) {
              PemFiles.write(folder.resolve(CRL), crl);
            }
          }
          return revoked.size() - before;
        });
  }

  Path revocationFile() {
    return home.resolve(CRL);
  }

  Instant notAfter() {
    return root.getNotAfter().toInstant();
  }

  /** Signs for every name or, if one of them is at fault, for none. Returns their folders. */
  List<Path> sign(
      Role role, List<String> names, List<String> hosts, Duration lifetime, boolean renew) {
    Instant now = clock.instant();
    Instant end = end(now, lifetime);
    return locked(
        home,
        () -> {
          List<IssuedCertificate> all = issued();
          List<Path> folders = names.stream().map(name -> folder(role, name)).toList();
          folders.forEach(Authority::requireNoOwnKey);
          requireAllNewOrAllKnown(role, names, all);
          names.forEach(name -> requireNameAvailable(role, name, all, renew));
          folders.forEach(folder -> requireRoom(folder, folder, renew));
          List<String> certifiedHosts =
              role == Role.COORDINATOR ? coordinatorHosts(hosts, all) : List.of();
          Signer signer = signer();
          X509CRL crl = revocationList();
          for (int i = 0; i < names.size(); i++) {
            KeyPair pair = Signer.newKey();
            X509Certificate certificate =
                signer.member(role, names.get(i), certifiedHosts, pair.getPublic(), now, end);
            TlsFiles files = recordAndPrepare(certificate, folders.get(i), crl);
            PemFiles.writeKey(files.key(), pair.getPrivate());
            PemFiles.write(files.certificate(), certificate);
          }
          return folders;
        });
  }

  /** Certifies a request's key, and takes nothing else from it. Returns the folder to send back. */
  Path certify(
      SigningRequest request,
      Role role,
      String name,
      List<String> hosts,
      Duration lifetime,
      boolean renew) {
    Instant now = clock.instant();
    Instant end = end(now, lifetime);
    return locked(
        home,
        () -> {
          List<IssuedCertificate> all = issued();
          Path folder = folder(role, name);
          requireKeyAvailable(name, request.fingerprint(), all);
          requireNameAvailable(role, name, all, renew);
          requireRoomForAnswer(folder, request, renew);
          List<String> certifiedHosts =
              role == Role.COORDINATOR ? coordinatorHosts(hosts, all) : List.of();
          X509Certificate certificate =
              signer().member(role, name, certifiedHosts, request.key(), now, end);
          TlsFiles files = recordAndPrepare(certificate, folder, revocationList());
          PemFiles.write(HolderFolders.request(folder), request);
          PemFiles.write(files.certificate(), certificate);
          return folder;
        });
  }

  /** When a certificate that starts now ends, which is no later than the CA does. */
  private Instant end(Instant now, Duration lifetime) {
    if (now.isAfter(notAfter())) {
      throw new BadInputException(
          "the CA in " + home + " expired at " + notAfter() + "; make a new one in another --dir");
    }
    return now.plus(lifetime).isAfter(notAfter()) ? notAfter() : now.plus(lifetime);
  }

  /** Records a certificate, and gives its holder's folder the CA and the revocation list. */
  private TlsFiles recordAndPrepare(X509Certificate certificate, Path folder, X509CRL crl)
      throws IOException {
    // It is recorded first, so that every certificate that exists can be revoked.
    PemFiles.write(
        home.resolve(RECORDS).resolve(certificate.getSerialNumber().toString(16) + ".crt"),
        certificate);
    TlsFiles files = TlsFiles.in(folder);
    // A renewal keeps ca.crt, to which the holder may have added other authorities.
    if (Files.notExists(files.ca())) {
      PemFiles.write(files.ca(), root);
    }
    PemFiles.write(folder.resolve(CRL), crl);
    return files;
  }

  /** All that this authority has signed, by role, name and expiry. */
  List<IssuedCertificate> issued() {
    Map<BigInteger, Instant> revoked = revoked();
    List<IssuedCertificate> all = new ArrayList<>();
    Path records = home.resolve(RECORDS);
    if (Files.notExists(records)) {
      return all;
    }
    try (DirectoryStream<Path> files = Files.newDirectoryStream(records, "*.crt")) {
      for (Path file : files) {
        X509Certificate certificate = Pem.certificates(file).get(0);
        BigInteger serial = certificate.getSerialNumber();
        Identity holder = Identity.of(List.of(certificate));
        all.add(
            new IssuedCertificate(
                serial,
                holder,
                Fingerprint.of(certificate.getPublicKey()),
                hosts(certificate),
                revoked.get(serial)));
      }
    } catch (IOException e) {
      throw new BadInputException("cannot read " + records + ": " + e);
    }
    all.sort(
        Comparator.comparing(
            IssuedCertificate::holder,
            Comparator.comparing(Identity::role)
                .thenComparing(Identity::name)
                .thenComparing(Identity::notAfter)));
    return all;
  }

  /**
   * {@code --renew} applies to all the names, so neither adding nor removing it suits a mixture.
   */
  private static void requireAllNewOrAllKnown(
      Role role, List<String> names, List<IssuedCertificate> all) {
    List<String> known =
        all.stream()
            .map(IssuedCertificate::holder)
            .filter(holder -> holder.role() == role && names.contains(holder.name()))
            .map(Identity::name)
            .distinct()
            .toList();
    check(
        known.isEmpty() || known.size() == names.size(),
        "only some of these names have a certificate already (%s); give those in one command with --renew, and the others in one without"
            .formatted(String.join(", ", known)));
  }

  private void requireNameAvailable(
      Role role, String name, List<IssuedCertificate> all, boolean renew) {
    List<IssuedCertificate> earlier =
        all.stream().filter(certificate -> certificate.holder().name().equals(name)).toList();
    check(
        earlier.stream().allMatch(certificate -> certificate.holder().role() == role),
        "the name '" + name + "' is in use in another role; choose another");
    check(
        !renew || !earlier.isEmpty(),
        "'" + name + "' has no certificate to renew; leave out --renew");
    check(
        renew || earlier.isEmpty(),
        "'" + name + "' already has a certificate; add --renew to issue a new one in its place");
  }

  /** A key made here must not take the place of one that its holder made. */
  private static void requireNoOwnKey(Path folder) {
    Path request = HolderFolders.request(folder);
    check(
        !Files.exists(request),
        request
            + " shows that this holder makes its own key; use `skiff certs sign`, or to replace"
            + " the key with one made here, "
            + (Files.exists(TlsFiles.in(folder).certificate())
                ? "delete that file and give --renew"
                : "move that file's folder away"));
  }

  /** Only a renewal may find {@code earlier}, which is the holder's folder or a file in it. */
  private static void requireRoom(Path folder, Path earlier, boolean renew) {
    check(
        renew || !Files.exists(earlier, NOFOLLOW_LINKS),
        folder + " is in the way; move it, or choose another name");
  }

  /** The folder goes back to the site, where another key would replace the site's own. */
  private static void requireRoomForAnswer(Path folder, SigningRequest request, boolean renew) {
    TlsFiles files = TlsFiles.in(folder);
    requireRoom(folder, files.certificate(), renew);
    check(
        !Files.exists(files.key()) || KeyFile.read(files.key()).getPublic().equals(request.key()),
        files.key() + " is not the key of this request; move it away, so that it is not sent back");
  }

  /** A key serves one holder, and does not come back once all its certificates are revoked. */
  private static void requireKeyAvailable(
      String name, String fingerprint, List<IssuedCertificate> all) {
    List<IssuedCertificate> earlier =
        all.stream().filter(certificate -> certificate.fingerprint().equals(fingerprint)).toList();
    for (IssuedCertificate certificate : earlier) {
      String holder = certificate.holder().name();
      check(
          holder.equals(name),
          "the request's key belongs to '" + holder + "'; check the name and the --request file");
    }
    check(
        earlier.isEmpty()
            || earlier.stream().anyMatch(certificate -> certificate.revoked() == null),
        "the request's key was revoked; the site must make a new one, with `skiff certs request`"
            + " in a new --dir");
  }

  /** The hosts given, or for a renewal that gives none, those that the coordinator has now. */
  private List<String> coordinatorHosts(List<String> hosts, List<IssuedCertificate> all) {
    for (String host : hosts) {
      if (!IPAddress.isValid(host) && !HOST.matcher(host).matches()) {
        throw new BadInputException(
            "--host '" + host + "' is not a host name or an IP address; give it without a port");
      }
    }
    if (!hosts.isEmpty()) {
      return hosts;
    }
    Path present = TlsFiles.in(folder(Role.COORDINATOR, COORDINATOR)).certificate();
    if (Files.exists(present)) {
      return hosts(Pem.certificates(present).get(0));
    }
    return all.stream()
        .filter(certificate -> certificate.holder().role() == Role.COORDINATOR)
        .reduce((first, second) -> second)
        .orElseThrow(
            () ->
                new BadInputException(
                    "a coordinator's certificate needs --host: each name or address that workers dial"))
        .hosts();
  }

  private static List<String> hosts(X509Certificate certificate) {
    try {
      Collection<List<?>> names = certificate.getSubjectAlternativeNames();
      return names == null ? List.of() : names.stream().map(n -> n.get(1).toString()).toList();
    } catch (CertificateParsingException e) {
      throw new BadInputException("a certificate's hosts cannot be read: " + e.getMessage());
    }
  }

  private Path folder(Role role, String name) {
    return HolderFolders.of(home, role, name);
  }

  private Signer signer() {
    return new Signer(root, Pem.key(home.resolve(KEY), root, home.resolve(CERTIFICATE)));
  }

  private X509CRL revocationList() {
    return Pem.revocationLists(revocationFile(), List.of(root)).get(0);
  }

  private Map<BigInteger, Instant> revoked() {
    Map<BigInteger, Instant> revoked = new TreeMap<>();
    Set<? extends X509CRLEntry> entries = revocationList().getRevokedCertificates();
    if (entries != null) {
      entries.forEach(e -> revoked.put(e.getSerialNumber(), e.getRevocationDate().toInstant()));
    }
    return revoked;
  }
}
