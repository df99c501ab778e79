package dev.skiff.internal.certs;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.tls.Pem;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.PublicKey;
import java.security.spec.PKCS8EncodedKeySpec;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.bouncycastle.crypto.params.AsymmetricKeyParameter;
import org.bouncycastle.crypto.params.ECPrivateKeyParameters;
import org.bouncycastle.crypto.params.ECPublicKeyParameters;
import org.bouncycastle.crypto.params.RSAKeyParameters;
import org.bouncycastle.crypto.params.RSAPrivateCrtKeyParameters;
import org.bouncycastle.crypto.util.PrivateKeyFactory;
import org.bouncycastle.crypto.util.SubjectPublicKeyInfoFactory;
import org.bouncycastle.math.ec.FixedPointCombMultiplier;
import org.bouncycastle.openssl.PEMEncryptedKeyPair;
import org.bouncycastle.openssl.PEMKeyPair;
import org.bouncycastle.openssl.PEMParser;
import org.bouncycastle.pkcs.PKCS8EncryptedPrivateKeyInfo;

/** Reads a private key that may have no certificate yet, and so works out its public half. */
final class KeyFile {
  private KeyFile() {}

  /** The pair of a key in PKCS#8, PKCS#1 or SEC1 form, which must be fit to be certified. */
  static KeyPair read(Path file) {
    String text = Pem.read(file, "private key");
    try {
      PrivateKeyInfo info = parse(text, file);
      AsymmetricKeyParameter half = publicHalf(PrivateKeyFactory.createKey(info), file);
      PublicKey key =
          KeyStrength.require(SubjectPublicKeyInfoFactory.createSubjectPublicKeyInfo(half), file);
      return new KeyPair(
          key,
          KeyFactory.getInstance(key.getAlgorithm())
              .generatePrivate(new PKCS8EncodedKeySpec(info.getEncoded())));
    } catch (BadInputException e) {
      throw e;
    } catch (IOException | GeneralSecurityException | RuntimeException e) {
      // Bouncy Castle reports bad encodings with many kinds of unchecked exception.
      throw damaged(file);
    }
  }

  private static PrivateKeyInfo parse(String text, Path file) throws IOException {
    try (PEMParser pem = new PEMParser(new StringReader(text))) {
      for (Object block = pem.readObject(); block != null; block = pem.readObject()) {
        check(
            !(block instanceof PEMEncryptedKeyPair
                || block instanceof PKCS8EncryptedPrivateKeyInfo),
            file
                + " is encrypted; write a plain copy with `openssl pkey -in FILE -out NEW`, and put it in this file's place");
        if (block instanceof PrivateKeyInfo info) {
          return info;
        }
        if (block instanceof PEMKeyPair pair) {
          return pair.getPrivateKeyInfo();
        }
      }
    }
    throw damaged(file);
  }

  private static AsymmetricKeyParameter publicHalf(AsymmetricKeyParameter key, Path file) {
    if (key instanceof RSAPrivateCrtKeyParameters rsa) {
      return new RSAKeyParameters(false, rsa.getModulus(), rsa.getPublicExponent());
    }
    if (key instanceof ECPrivateKeyParameters ec) {
      return new ECPublicKeyParameters(
          new FixedPointCombMultiplier().multiply(ec.getParameters().getG(), ec.getD()),
          ec.getParameters());
    }
    throw new BadInputException(KeyStrength.unfit(file, "a key that is neither RSA nor EC"));
  }

  private static BadInputException damaged(Path file) {
    return new BadInputException(
        file + " holds no readable private key in PEM form; restore it, or move it away");
  }
}
