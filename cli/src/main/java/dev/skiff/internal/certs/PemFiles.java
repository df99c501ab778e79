package dev.skiff.internal.certs;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.skiff.internal.DurableFiles;
import java.io.IOException;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.PrivateKey;
import java.security.cert.X509Extension;
import java.util.UUID;
import org.bouncycastle.openssl.jcajce.JcaPEMWriter;
import org.bouncycastle.util.io.pem.PemObject;

/** Writes PEM files whole or not at all, since a running process may be watching them. */
final class PemFiles {
  // Only keys are secret.
  private static final String PUBLIC = "rw-r--r--";
  private static final String OWNER_ONLY = "rw-------";

  private PemFiles() {}

  /** Writes a certificate or a revocation list. */
  static void write(Path file, X509Extension signed) throws IOException {
    replace(file, signed, PUBLIC);
  }

  static void write(Path file, SigningRequest request) throws IOException {
    replace(file, request.signed(), PUBLIC);
  }

  /** Writes a key that at no moment can be read by anyone but its owner. */
  static void writeKey(Path file, PrivateKey key) throws IOException {
    replace(file, new PemObject("PRIVATE KEY", key.getEncoded()), OWNER_ONLY);
  }

  private static void replace(Path file, Object content, String permissions) throws IOException {
    StringWriter text = new StringWriter();
    try (JcaPEMWriter pem = new JcaPEMWriter(text)) {
      pem.writeObject(content);
    }
    Files.createDirectories(file.toAbsolutePath().getParent());
    Path temporary = file.resolveSibling("." + UUID.randomUUID());
    FileAttribute<?>[] attributes =
        file.getFileSystem().supportedFileAttributeViews().contains("posix")
            ? new FileAttribute<?>[] {
              PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(permissions))
            }
            : new FileAttribute<?>[0];
    DurableFiles.writeThrough(
        Files.createFile(temporary, attributes), file, text.toString().getBytes(US_ASCII));
  }
}
