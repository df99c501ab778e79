package dev.skiff.internal.tls;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.skiff.internal.BadInputException;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.Key;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.cert.CertificateFactory;
import java.security.cert.X509CRL;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;

/** Reads PEM files with the JDK alone. Every failure is a {@link BadInputException}. */
public final class Pem {
  /** The limit is ample for a revocation list, and stops a wrong path from filling the memory. */
  private static final int MAX_BYTES = 16 << 20;

  private static final String BEGIN = "-----BEGIN ";
  private static final String DASHES = "-----";

  private record PemBlock(String label, String body) {
    byte[] der() {
      return Base64.getDecoder().decode(body.replaceAll("\\s", ""));
    }

    InputStream stream() {
      return new ByteArrayInputStream(der());
    }
  }

  /** RFC 7468 wraps lines at this length. */
  private static final int LINE_CHARS = 64;

  private Pem() {}

  /** The distinct certificates of a file, in order: at least one. */
  public static List<X509Certificate> certificates(Path file) {
    List<X509Certificate> all = new ArrayList<>();
    try {
      CertificateFactory factory = CertificateFactory.getInstance("X.509");
      for (PemBlock block : blocks(file, "CERTIFICATE", "certificate")) {
        all.add((X509Certificate) factory.generateCertificate(block.stream()));
      }
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new BadInputException(file + " holds a damaged certificate; copy the file again");
    }
    return all.stream().distinct().toList();
  }

  /** The revocation lists of a file, each signed by one of {@code signers}: at least one. */
  public static List<X509CRL> revocationLists(Path file, List<X509Certificate> signers) {
    List<X509CRL> all = revocationLists(file);
    // While a CA is being replaced, the file may still hold the list of one that is no longer
    // trusted.
    List<X509CRL> trusted =
        all.stream()
            .filter(list -> signers.stream().anyMatch(signer -> signed(list, signer)))
            .toList();
    if (trusted.isEmpty()) {
      throw new BadInputException(
          "%s holds a revocation list that no trusted CA signed (it names %s); use your CA's own list"
              .formatted(
                  file, CertificateNames.quote(all.get(0).getIssuerX500Principal().getName())));
    }
    return trusted;
  }

  /** The lists in a file, whoever signed them. */
  static List<X509CRL> revocationLists(Path file) {
    List<X509CRL> all = new ArrayList<>();
    try {
      CertificateFactory factory = CertificateFactory.getInstance("X.509");
      for (PemBlock block : blocks(file, "X509 CRL", "revocation list")) {
        all.add((X509CRL) factory.generateCRL(block.stream()));
      }
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new BadInputException(file + " holds a damaged revocation list; copy the file again");
    }
    return all;
  }

  static String encode(X509CRL list) {
    try {
      return "-----BEGIN X509 CRL-----\n"
          + Base64.getMimeEncoder(LINE_CHARS, new byte[] {'\n'}).encodeToString(list.getEncoded())
          + "\n-----END X509 CRL-----\n";
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("a list that was parsed can be encoded", e);
    }
  }

  /** The DER of the only PKCS #10 request in a file. */
  public static byte[] certificateRequest(Path file) {
    List<PemBlock> blocks = blocks(file, "CERTIFICATE REQUEST", "certificate request");
    if (blocks.size() > 1) {
      throw new BadInputException(file + " holds several requests; give each a file of its own");
    }
    try {
      return blocks.get(0).der();
    } catch (IllegalArgumentException e) {
      throw new BadInputException(file + " holds a damaged certificate request; ask for it again");
    }
  }

  /** The private key of {@code certificate}, in PKCS#8, PKCS#1 or SEC1 form. */
  public static PrivateKey key(Path file, X509Certificate certificate, Path certificateFile) {
    PemBlock block = blocks(file, "PRIVATE KEY", "private key").get(0);
    if (block.label().startsWith("ENCRYPTED") || block.body().contains("Proc-Type:")) {
      throw new BadInputException(
          file + " is encrypted; write a plain copy with `openssl pkey -in FILE -out NEW`");
    }
    PublicKey publicKey = certificate.getPublicKey();
    if (!List.of("RSA", "EC").contains(publicKey.getAlgorithm())) {
      throw new BadInputException(
          certificateFile + " has a key of type " + publicKey.getAlgorithm() + "; use RSA or EC");
    }
    String mismatch =
        "%s is not the key of the first certificate in %s; use the two files that were issued together"
            .formatted(file, certificateFile);
    try {
      byte[] der =
          block.label().equals("PRIVATE KEY") ? block.der() : pkcs8(block.der(), publicKey);
      PrivateKey key =
          KeyFactory.getInstance(publicKey.getAlgorithm())
              .generatePrivate(new PKCS8EncodedKeySpec(der));
      if (!isPair(key, publicKey)) {
        throw new BadInputException(mismatch);
      }
      return key;
    } catch (GeneralSecurityException e) {
      throw new BadInputException(mismatch);
    } catch (IllegalArgumentException e) {
      throw new BadInputException(file + " holds a damaged private key; copy the file again");
    }
  }

  /** The name of the JDK's signature algorithm for an RSA or EC key. */
  public static String signatureAlgorithm(Key key) {
    return key.getAlgorithm().equals("RSA") ? "SHA256withRSA" : "SHA256withECDSA";
  }

  private static boolean isPair(PrivateKey key, PublicKey publicKey)
      throws GeneralSecurityException {
    Signature signature = Signature.getInstance(signatureAlgorithm(key));
    signature.initSign(key);
    byte[] signed = signature.sign();
    signature.initVerify(publicKey);
    return signature.verify(signed);
  }

  static boolean signed(X509CRL list, X509Certificate signer) {
    try {
      list.verify(signer.getPublicKey());
      return list.getIssuerX500Principal().equals(signer.getSubjectX500Principal());
    } catch (GeneralSecurityException e) {
      return false;
    }
  }

  /**
   * PKCS#8 is SEQUENCE { 0, algorithm, OCTET STRING key } around a PKCS#1 or SEC1 key, and the
   * algorithm is the first element of the encoded public key.
   */
  private static byte[] pkcs8(byte[] bare, PublicKey publicKey) {
    byte[] info = publicKey.getEncoded();
    int start = 2 + (info[1] < 0 ? info[1] & 0x7f : 0);
    byte[] algorithm = Arrays.copyOfRange(info, start, start + 2 + (info[start + 1] & 0x7f));
    return element(0x30, new byte[] {2, 1, 0}, algorithm, element(0x04, bare));
  }

  private static byte[] element(int tag, byte[]... parts) {
    int length = Arrays.stream(parts).mapToInt(part -> part.length).sum();
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.write(tag);
    if (length > 0xff) {
      out.write(0x82);
      out.write(length >> 8);
    } else if (length > 0x7f) {
      out.write(0x81);
    }
    out.write(length);
    Arrays.stream(parts).forEach(out::writeBytes);
    return out.toByteArray();
  }

  /** The blocks whose label ends in {@code kind}. Text and other blocks around them are skipped. */
  private static List<PemBlock> blocks(Path file, String kind, String what) {
    String text = read(file, what);
    List<PemBlock> blocks = new ArrayList<>();
    for (int at = text.indexOf(BEGIN); at >= 0; at = text.indexOf(BEGIN, at)) {
      int labelEnd = text.indexOf(DASHES, at + BEGIN.length());
      String label = labelEnd < 0 ? "" : text.substring(at + BEGIN.length(), labelEnd);
      at =
          labelEnd < 0
              ? -1
              : text.indexOf("-----END " + label + DASHES, labelEnd + DASHES.length());
      if (at < 0) {
        throw new BadInputException(file + " is cut short; copy the file again");
      }
      if (label.endsWith(kind)) {
        blocks.add(new PemBlock(label, text.substring(labelEnd + DASHES.length(), at)));
      }
    }
    if (blocks.isEmpty()) {
      throw new BadInputException(
          "%s holds no %s in PEM form (a block that starts with %s%s%s)"
              .formatted(file, what, BEGIN, kind, DASHES));
    }
    return blocks;
  }

  /** The bytes of a file as characters. An error calls the file {@code what}. */
  public static String read(Path file, String what) {
    String cannot = "cannot read the " + what + " " + file + ": ";
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      if (bytes.length > MAX_BYTES) {
        throw new BadInputException(cannot + "it is over the limit of 16 MiB");
      }
      return new String(bytes, ISO_8859_1);
    } catch (NoSuchFileException e) {
      throw new BadInputException(cannot + "no such file (see `skiff certs --help`)");
    } catch (AccessDeniedException e) {
      throw new BadInputException(
          cannot + "permission denied; give it to the user that runs Skiff");
    } catch (IOException e) {
      throw new BadInputException(cannot + e.getMessage());
    }
  }
}
