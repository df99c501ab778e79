package dev.skiff.internal.protocol;

import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.Draw;
import dev.skiff.internal.linear.VectorMath;
import java.util.Arrays;

/**
 * A change of z, as a step carries it.
 *
 * @param packed a vector in the epoch's downlink codec, or empty for zero
 * @param carry the multiple of the last move that is added to that vector
 */
public record Move(byte[] packed, float carry) {
  /** The move of a step that only asks for more of Fᵢ at the same point. */
  public static final Move NONE = new Move(new byte[0], 0);

  public boolean changesPoint() {
    return packed.length > 0 || carry != 0;
  }

  /** Writes the change of z. Both ends work it out here, so that their copies stay identical. */
  public void displacement(Compressor downlink, double[] lastMove, double[] into) {
    if (packed.length == 0) {
      Arrays.fill(into, 0);
    } else {
      downlink.decode(packed, into, Draw.NONE);
    }
    if (carry != 0) {
      VectorMath.add(into, carry, lastMove);
    }
  }
}
