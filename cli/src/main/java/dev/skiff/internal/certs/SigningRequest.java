package dev.skiff.internal.certs;

import static dev.skiff.internal.BadInputException.check;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.tls.Fingerprint;
import dev.skiff.internal.tls.Pem;
import dev.skiff.internal.tls.Role;
import java.io.IOException;
import java.nio.file.Path;
import java.security.KeyPair;
import java.security.PublicKey;
import java.util.Arrays;
import org.bouncycastle.asn1.ASN1String;
import org.bouncycastle.asn1.BERTags;
import org.bouncycastle.asn1.x500.style.BCStyle;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentVerifierProviderBuilder;
import org.bouncycastle.pkcs.PKCS10CertificationRequest;
import org.bouncycastle.pkcs.PKCSException;
import org.bouncycastle.pkcs.jcajce.JcaPKCS10CertificationRequestBuilder;

/** A PKCS #10 request that is signed by its own key, which is fit to be certified. */
record SigningRequest(PKCS10CertificationRequest signed, PublicKey key) {
  /** The limit is several times a request for the longest RSA key, and bounds the parser's work. */
  private static final int MOST_BYTES = 16 << 10;

  /** A request in DER begins with the tag of a SEQUENCE. */
  private static final String DER_START =
      Character.toString(BERTags.CONSTRUCTED | BERTags.SEQUENCE);

  static SigningRequest of(Role role, String name, KeyPair pair) {
    try {
      return new SigningRequest(
          new JcaPKCS10CertificationRequestBuilder(Signer.subject(role, name), pair.getPublic())
              .build(Signer.contentSigner(pair.getPrivate())),
          pair.getPublic());
    } catch (OperatorCreationException e) {
      throw new SkiffException("cannot sign the request: " + e.getMessage(), e);
    }
  }

  /** Reads and checks a request in PEM or DER, which may come from anyone. */
  static SigningRequest read(Path file) {
    String text = Pem.read(file, "certificate request");
    check(
        !text.contains("PRIVATE KEY-----"),
        file
            + " holds a private key, which must not leave its site; ask for a request alone"
            + " (tls.csr), made with a new key");
    byte[] der =
        text.startsWith(DER_START) ? text.getBytes(ISO_8859_1) : Pem.certificateRequest(file);
    check(der.length <= MOST_BYTES, file + " is too long for a request; ask the site for tls.csr");
    try {
      PKCS10CertificationRequest signed = new PKCS10CertificationRequest(der);
      PublicKey key = KeyStrength.require(signed.getSubjectPublicKeyInfo(), file);
      check(
          isSignedBy(key, signed),
          file + " is not signed by its own key, so it was damaged or altered; ask for it again");
      return new SigningRequest(signed, key);
    } catch (BadInputException e) {
      throw e;
    } catch (IOException | RuntimeException | StackOverflowError e) {
      // Bouncy Castle reports bad encodings in many ways, and follows any depth of nesting.
      throw new BadInputException(file + " holds a damaged certificate request; ask for it again");
    }
  }

  String fingerprint() {
    return Fingerprint.of(key);
  }

  /** Whether the subject gives this name and no other, which hints that it is the right file. */
  boolean asksFor(String name) {
    return Arrays.stream(signed.getSubject().getRDNs())
        .flatMap(part -> Arrays.stream(part.getTypesAndValues()))
        .filter(attribute -> BCStyle.CN.equals(attribute.getType()))
        .allMatch(cn -> cn.getValue() instanceof ASN1String text && text.getString().equals(name));
  }

  private static boolean isSignedBy(PublicKey key, PKCS10CertificationRequest signed) {
    try {
      // The JDK's providers do not know Bouncy Castle's names for RSA-PSS signatures.
      return signed.isSignatureValid(
          new JcaContentVerifierProviderBuilder()
              .setProvider(new BouncyCastleProvider())
              .build(key));
    } catch (OperatorCreationException | PKCSException e) {
      return false;
    }
  }
}
