package dev.skiff.internal.certs;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PublicKey;
import java.security.spec.X509EncodedKeySpec;
import java.util.Arrays;
import java.util.List;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers;
import org.bouncycastle.asn1.pkcs.RSAPublicKey;
import org.bouncycastle.asn1.sec.SECObjectIdentifiers;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.asn1.x509.SubjectPublicKeyInfo;
import org.bouncycastle.asn1.x9.X9ObjectIdentifiers;

/** The keys that a CA certifies: those that are strong enough and that work in a handshake. */
final class KeyStrength {
  /** P-256 and P-384, the curves whose signatures both TLS engines accept by default. */
  private static final List<ASN1ObjectIdentifier> CURVES =
      List.of(SECObjectIdentifiers.secp256r1, SECObjectIdentifiers.secp384r1);

  /** A shorter modulus gives less than 112 bits of security. */
  private static final int FEWEST_RSA_BITS = 2048;

  /** A longer modulus would let one member make every handshake slow. */
  private static final int MOST_RSA_BITS = 8192;

  /** Every common tool uses this exponent. Smaller ones are weak, and TLS refuses huge ones. */
  private static final BigInteger RSA_EXPONENT = BigInteger.valueOf(65_537);

  private KeyStrength() {}

  /** The key, if it is fit to be certified. An error names the file that it came from. */
  static PublicKey require(SubjectPublicKeyInfo info, Path file) throws IOException {
    AlgorithmIdentifier type = info.getAlgorithm();
    boolean isRsa = PKCSObjectIdentifiers.rsaEncryption.equals(type.getAlgorithm());
    if (isRsa) {
      RSAPublicKey rsa = RSAPublicKey.getInstance(info.parsePublicKey());
      int bits = rsa.getModulus().bitLength();
      check(
          bits >= FEWEST_RSA_BITS && bits <= MOST_RSA_BITS,
          unfit(file, "an RSA key of " + bits + " bits"));
      check(
          rsa.getPublicExponent().equals(RSA_EXPONENT),
          unfit(file, "an RSA key whose exponent is not " + RSA_EXPONENT));
    } else {
      check(
          X9ObjectIdentifiers.id_ecPublicKey.equals(type.getAlgorithm()),
          unfit(file, "a key that is neither plain RSA nor EC"));
      check(
          CURVES.stream().anyMatch(curve -> curve.equals(type.getParameters())),
          unfit(file, "an EC key on an unsupported or unnamed curve"));
    }
    try {
      byte[] der = info.getEncoded();
      PublicKey key =
          KeyFactory.getInstance(isRsa ? "RSA" : "EC").generatePublic(new X509EncodedKeySpec(der));
      // A second encoding of one key would have a second fingerprint.
      check(Arrays.equals(key.getEncoded(), der), unfit(file, "a key in an unusual encoding"));
      return key;
    } catch (GeneralSecurityException e) {
      throw new BadInputException(unfit(file, "a key that is damaged or in compressed form"));
    }
  }

  /** The message for a file that has such a key. */
  static String unfit(Path file, String key) {
    return ("%s has %s; use P-256, P-384 or RSA of %d to %d bits, or let `skiff certs request`"
            + " make a key in a new --dir")
        .formatted(file, key, FEWEST_RSA_BITS, MOST_RSA_BITS);
  }
}
