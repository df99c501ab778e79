package dev.skiff.internal.mask;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import javax.crypto.Cipher;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/** Pseudo-random bytes: AES-256 in counter mode, from a counter block of zeros. */
public final class KeyStream {
  /** The most bytes that one call gives. So many stay in the processor's cache. */
  static final int BLOCK_BYTES = 1 << 14;

  private static final int KEY_BYTES = 32;
  private static final byte[] ZEROS = new byte[BLOCK_BYTES];

  private final Cipher cipher;
  private final ByteBuffer block = ByteBuffer.allocate(BLOCK_BYTES).order(ByteOrder.LITTLE_ENDIAN);

  /** A stream that needs {@link #restart} before it is read. */
  public KeyStream() {
    try {
      cipher = Cipher.getInstance("AES/CTR/NoPadding");
    } catch (GeneralSecurityException e) {
      throw Primitives.missing(e);
    }
  }

  /** Begins the stream of this key, which must serve no other stream. */
  public KeyStream restart(byte[] key) {
    try {
      cipher.init(
          Cipher.ENCRYPT_MODE,
          new SecretKeySpec(key, "AES"),
          new IvParameterSpec(new byte[cipher.getBlockSize()]));
      return this;
    } catch (GeneralSecurityException e) {
      throw Primitives.missing(e);
    }
  }

  /** Begins a stream that nobody else can repeat. */
  public KeyStream restart(SecureRandom random) {
    byte[] key = new byte[KEY_BYTES];
    random.nextBytes(key);
    return restart(key);
  }

  /** The next bytes, from index 0 of a little-endian buffer that the next call overwrites. */
  ByteBuffer next(int bytes) {
    try {
      cipher.update(ZEROS, 0, bytes, block.array());
      return block;
    } catch (GeneralSecurityException e) {
      throw Primitives.missing(e);
    }
  }
}
