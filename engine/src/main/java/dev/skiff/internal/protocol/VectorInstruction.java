package dev.skiff.internal.protocol;

import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.Draw;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.linear.Vectors;
import java.util.Arrays;

/** The verbs that act on a worker's replica of z. {@code vectors.proto} specifies them. */
public sealed interface VectorInstruction extends Instruction {
  /**
   * How the steps of an epoch travel.
   *
   * @param rate the share of each upload that the worker adds to its memory hᵢ, or 0 if hᵢ is
   *     always the last Fᵢ(z)
   */
  record Terms(Compressor uplink, Compressor downlink, double rate) {
    /** No compression either way. */
    public static final Terms PLAIN = new Terms(new Float64(), new Float64(), 0);
  }

  /**
   * Sets z and asks for Fᵢ(z) exactly.
   *
   * @param point z as float64, or empty for zero
   * @param rank the worker's place among {@code members}, which only Perm-K needs
   */
  record Epoch(byte[] point, Terms terms, long seed, long counter, int rank, int members)
      implements VectorInstruction {
    /** An epoch whose steps, if any, are not compressed. */
    public Epoch(byte[] point) {
      this(point, Terms.PLAIN, 0, 0, 0, 1);
    }
  }

  /**
   * Moves z and asks for the compressed change of Fᵢ.
   *
   * @param move the packed move, or empty for zero
   * @param carry the multiple of the last move that is added to it
   * @param spacing the scale code of the grid to upload on, where the uplink is a grid
   * @param exact whether to upload Fᵢ(z) itself as float64
   */
  record Step(byte[] move, float carry, int spacing, boolean exact) implements VectorInstruction {
    /** A plain move. */
    public Step(byte[] move) {
      this(move, 0, 0, false);
    }

    /** Whether z moves. If not, the step only asks for more of Fᵢ at the same point. */
    public boolean moves() {
      return move.length > 0 || carry != 0;
    }

    /** Writes the change of z. Both ends work it out here, so their replicas stay identical. */
    public void displacement(Compressor downlink, double[] lastMove, double[] into) {
      if (move.length == 0) {
        Arrays.fill(into, 0);
      } else {
        downlink.decode(move, into, Draw.NONE);
      }
      if (carry != 0) {
        Vectors.add(into, carry, lastMove);
      }
    }
  }

  /**
   * Asks for facts about the operator.
   *
   * @param constants whether to send its cocoercivity and monotonicity
   * @param curvature whether to send the Hessian at the current z
   * @param bits the relative precision wanted of the whole matrix, or 0 for the diagonal alone
   * @param damping what to add to the second derivative of each row's loss
   */
  record Inspect(boolean constants, boolean curvature, int bits, float damping)
      implements VectorInstruction {
    /** Asks for the constants alone. */
    public Inspect() {
      this(true, false, 0, 0);
    }
  }
}
