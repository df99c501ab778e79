package dev.skiff.internal.mask;

import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.Arrays;

/** A site's own randomness in masked sums. Each stream lasts until the next is asked for. */
public final class PrivateNoise {
  private final SecureRandom random;
  private final byte[] secret = new byte[Primitives.KEY_BYTES];
  private final KeyStream stream = new KeyStream();

  public PrivateNoise(SecureRandom random) {
    this.random = random;
    random.nextBytes(secret);
  }

  /**
   * The stream that rounds these values, which is the same whenever they are. The spread of many
   * independent roundings of one total would show where each site's part lies on the grid. Two
   * vectors with one hash code merely share their stream.
   */
  KeyStream forRounding(double[] vector, double weight, double spacing) {
    ByteBuffer values =
        ByteBuffer.allocate(Integer.BYTES + 2 * Double.BYTES)
            .putInt(Arrays.hashCode(vector))
            .putDouble(weight)
            .putDouble(spacing);
    return stream.restart(Primitives.hmac(secret, values.array()));
  }

  /** A stream that never comes again. */
  KeyStream fresh() {
    return stream.restart(random);
  }
}
