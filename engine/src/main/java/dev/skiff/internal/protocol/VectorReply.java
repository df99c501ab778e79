package dev.skiff.internal.protocol;

import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.oracle.OperatorBounds;
import org.jspecify.annotations.Nullable;

/** The answers to a {@link VectorInstruction}. */
public sealed interface VectorReply extends Reply {
  /** A packed vector, with the site's loss or NaN where there is none. */
  record Delta(byte[] payload, double loss) implements VectorReply {}

  /** The operator is not finite at z. */
  record Overflow() implements VectorReply {}

  /** The answer to an inspection. What the site cannot tell is null or unknown. */
  record Inspection(@Nullable OperatorBounds constants, PackedHessian curvature)
      implements VectorReply {}
}
