package dev.skiff.internal.certs;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.tls.Role;
import dev.skiff.internal.tls.TlsFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPair;

/** A holder that keeps its own key, and asks a CA elsewhere to certify it. */
record Applicant(Path home, Role role, String name) {
  Path folder() {
    return HolderFolders.of(home, role, name);
  }

  boolean hasKey() {
    return Files.exists(TlsFiles.in(folder()).key(), NOFOLLOW_LINKS);
  }

  /** Writes a request for the folder's key, which it first makes if there is none. */
  SigningRequest request() {
    TlsFiles files = TlsFiles.in(folder());
    if (!hasKey() && Files.exists(files.certificate())) {
      throw new BadInputException(
          files.certificate()
              + " has no key beside it; run this where the key is, or give a new --dir for a new key");
    }
    return CertificateFolderLock.locked(
        home,
        () -> {
          SigningRequest request = SigningRequest.of(role, name, keyPair(files.key()));
          PemFiles.write(HolderFolders.request(folder()), request);
          return request;
        });
  }

  private KeyPair keyPair(Path file) throws IOException {
    if (hasKey()) {
      return KeyFile.read(file);
    }
    KeyPair pair = Signer.newKey();
    PemFiles.writeKey(file, pair.getPrivate());
    return pair;
  }
}
