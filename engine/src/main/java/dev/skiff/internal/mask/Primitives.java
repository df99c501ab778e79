package dev.skiff.internal.mask;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.SkiffException;
import dev.skiff.internal.MalformedException;
import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.InvalidKeyException;
import java.security.KeyFactory;
import java.security.MessageDigest;
import java.security.spec.NamedParameterSpec;
import java.security.spec.XECPrivateKeySpec;
import java.security.spec.XECPublicKeySpec;
import java.util.Arrays;
import javax.crypto.KeyAgreement;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** The JDK's SHA-256, HMAC and X25519, on plain bytes. */
public final class Primitives {
  /** The length of an X25519 key, private or public. */
  public static final int KEY_BYTES = 32;

  /** The u-coordinate of Curve25519's base point. */
  private static final BigInteger BASE_POINT = BigInteger.valueOf(9);

  private Primitives() {}

  /** The hash of the parts, joined. */
  public static byte[] sha256(byte[]... parts) {
    try {
      MessageDigest digest = MessageDigest.getInstance("SHA-256");
      Arrays.stream(parts).forEach(digest::update);
      return digest.digest();
    } catch (GeneralSecurityException e) {
      throw missing(e);
    }
  }

  /** The HMAC-SHA-256 of the parts, joined. */
  public static byte[] hmac(byte[] key, byte[]... parts) {
    try {
      Mac mac = Mac.getInstance("HmacSHA256");
      mac.init(new SecretKeySpec(key, mac.getAlgorithm()));
      Arrays.stream(parts).forEach(mac::update);
      return mac.doFinal();
    } catch (GeneralSecurityException e) {
      throw missing(e);
    }
  }

  public static byte[] publicKey(byte[] privateKey) {
    return x25519(privateKey, BASE_POINT);
  }

  /**
   * The secret of two parties; a {@link MalformedException} if the peer's key would not keep one.
   */
  public static byte[] sharedSecret(byte[] privateKey, byte[] peerKey) {
    require(peerKey.length == KEY_BYTES, "a public key has the wrong length");
    return x25519(
        privateKey, fromLittleEndian(peerKey, 0, KEY_BYTES).clearBit(Byte.SIZE * KEY_BYTES - 1));
  }

  private static byte[] x25519(byte[] scalar, BigInteger point) {
    try {
      KeyFactory keys = KeyFactory.getInstance("X25519");
      KeyAgreement agreement = KeyAgreement.getInstance("X25519");
      agreement.init(
          keys.generatePrivate(new XECPrivateKeySpec(NamedParameterSpec.X25519, scalar)));
      agreement.doPhase(
          keys.generatePublic(new XECPublicKeySpec(NamedParameterSpec.X25519, point)), true);
      return agreement.generateSecret();
    } catch (InvalidKeyException e) {
      throw new MalformedException("a public key is a point of small order");
    } catch (GeneralSecurityException e) {
      throw missing(e);
    }
  }

  /** The integer from 0 up that these bytes hold. */
  static BigInteger fromLittleEndian(byte[] bytes, int from, int length) {
    byte[] bigEndian = new byte[length];
    for (int i = 0; i < length; i++) {
      bigEndian[i] = bytes[from + length - 1 - i];
    }
    return new BigInteger(1, bigEndian);
  }

  static SkiffException missing(GeneralSecurityException cause) {
    return new SkiffException(
        "this Java runtime lacks the cryptography that --secure needs: " + cause, cause);
  }
}
