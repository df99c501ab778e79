package dev.skiff.internal.tls;

import static org.bouncycastle.asn1.x509.KeyPurposeId.id_kp_clientAuth;
import static org.bouncycastle.asn1.x509.KeyPurposeId.id_kp_serverAuth;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.bouncycastle.asn1.DERUTF8String;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x500.X500NameBuilder;
import org.bouncycastle.asn1.x500.style.BCStyle;
import org.bouncycastle.asn1.x509.Extension;

/** A CA that keeps a folder for each holder, with the roles and uses of {@code skiff certs}. */
final class FolderCa {
  private final Path home;
  private final Holder root;
  private final Map<String, Holder> holders = new HashMap<>();
  private final List<Holder> revoked = new ArrayList<>();

  /** Makes a CA, whose own ca.crt and crl.pem are in this folder. */
  FolderCa(Path home) throws Exception {
    this.home = Files.createDirectories(home);
    root = Holder.root("CN=CA in " + home.getFileName());
    Holder.write(home.resolve("ca.crt"), root.certificate());
    writeList(home);
  }

  /** Writes a new key and certificate, over any earlier ones, and returns their folder. */
  Path issue(Role role, String name, List<String> hosts, Duration lifetime) throws Exception {
    List<Extension> extensions = new ArrayList<>();
    extensions.add(
        switch (role) {
          case WORKER -> Holder.uses(id_kp_clientAuth, id_kp_serverAuth);
          case ADMIN, ANALYST -> Holder.uses(id_kp_clientAuth);
          case COORDINATOR -> Holder.uses(id_kp_serverAuth);
        });
    if (!hosts.isEmpty()) {
      extensions.add(Holder.hosts(hosts));
    }
    X500Name subject =
        new X500NameBuilder()
            .addRDN(BCStyle.OU, "skiff-" + role.word())
            .addRDN(BCStyle.CN, new DERUTF8String(name))
            .build();
    Holder holder = root.sign(subject, Holder.newKey(), lifetime, extensions);
    Path folder = home.resolve(name);
    holder.writeTo(folder, root);
    if (holders.put(name, holder) == null) {
      writeList(folder);
    }
    return folder;
  }

  /** Revokes a holder's latest certificate, and gives every holder the new list. */
  void revoke(String name) throws Exception {
    revoked.add(holders.get(name));
    for (String holder : holders.keySet()) {
      writeList(home.resolve(holder));
    }
  }

  private void writeList(Path folder) throws Exception {
    Holder.write(folder.resolve("crl.pem"), root.revoke(revoked.toArray(Holder[]::new)));
  }
}
