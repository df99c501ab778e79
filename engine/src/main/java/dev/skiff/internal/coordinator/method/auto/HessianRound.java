package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.protocol.Instruction;
import dev.skiff.internal.protocol.Reply;
import dev.skiff.internal.protocol.VectorInstruction.Inspect;
import dev.skiff.internal.protocol.VectorReply.Inspection;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Gathers the weighted mean of the Hessians, or of their diagonals, from the sites that tell. */
final class HessianRound implements Round {
  private final Cohort cohort;
  private final Inspect question;
  private final Function<Optional<Preconditioner>, @Nullable Round> next;
  private final double[] diagonal;
  private final double[][] lower;
  private double told;
  private double toldInFull;

  HessianRound(
      Cohort cohort,
      int dimension,
      Inspect question,
      Function<Optional<Preconditioner>, @Nullable Round> next) {
    this.cohort = cohort;
    this.question = question;
    this.next = next;
    diagonal = new double[dimension];
    lower = Cholesky.triangle(question.bits() > 0 ? dimension : 0);
  }

  @Override
  public Instruction instruction(int member) {
    return question;
  }

  @Override
  public void accept(int member, Reply reply) {
    PackedHessian curvature = Round.expect(Inspection.class, reply).curvature();
    double weight = cohort.weight(member);
    if (!curvature.known()) {
      return;
    }
    if (lower.length > 0 && curvature.factor().length > 0) {
      curvature.addTo(lower, weight);
      toldInFull += weight;
    } else {
      curvature.addTo(diagonal, weight);
    }
    told += weight;
  }

  @Override
  public @Nullable Round finish() {
    if (told < 0.5) {
      return next.apply(Optional.empty());
    }
    if (toldInFull < 0.5) {
      for (int i = 0; i < lower.length; i++) {
        diagonal[i] += lower[i][i];
      }
      Vectors.set(diagonal, 1 / told, diagonal);
      return next.apply(Optional.of(Preconditioner.ofDiagonal(diagonal)));
    }
    // Other sites' diagonals would bury the small eigenvalues, which are what the matrix is for.
    for (double[] row : lower) {
      Vectors.set(row, 1 / toldInFull, row);
    }
    return next.apply(Optional.of(Preconditioner.ofMatrix(lower)));
  }

  @Override
  public boolean selfContained() {
    return false;
  }
}
