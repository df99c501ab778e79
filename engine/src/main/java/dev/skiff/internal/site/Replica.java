package dev.skiff.internal.site;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.Draw;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.compress.Grid;
import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.VectorInstruction;
import dev.skiff.internal.protocol.VectorInstruction.Epoch;
import dev.skiff.internal.protocol.VectorInstruction.Inspect;
import dev.skiff.internal.protocol.VectorInstruction.Step;
import dev.skiff.internal.protocol.VectorInstruction.Terms;
import dev.skiff.internal.protocol.VectorReply;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A worker's copy of z and of what it has uploaded, which the vector verbs act on. */
public final class Replica {
  private static final int MOST_BITS = 20;

  private final Oracle oracle;
  private final TrainingPlan plan;
  private final String name;
  private final double[] z;
  private final double[] lastMove;
  private final double[] memory;
  private final double[] field;
  private final double[] scratch;
  private @Nullable Terms terms;
  private Draw draw = Draw.NONE;
  private double loss;
  private boolean finite;

  public Replica(Oracle oracle, TrainingPlan plan, String name) {
    this.oracle = oracle;
    this.plan = plan;
    this.name = name;
    z = new double[plan.dimension()];
    lastMove = new double[z.length];
    memory = new double[z.length];
    field = new double[z.length];
    scratch = new double[z.length];
  }

  /**
   * Carries out one instruction.
   *
   * @throws MalformedException if it does not fit, and then nothing has changed
   */
  public VectorReply answer(VectorInstruction instruction) {
    if (instruction instanceof Step step) {
      return step(step);
    }
    return instruction instanceof Epoch epoch ? epoch(epoch) : inspect((Inspect) instruction);
  }

  /** The current z. The replica owns the array. */
  public double[] point() {
    return z;
  }

  private VectorReply epoch(Epoch epoch) {
    double rate = epoch.terms().rate();
    if (!(rate >= 0 && rate <= 1) || epoch.rank() < 0 || epoch.rank() >= epoch.members()) {
      throw new MalformedException("an Epoch has a rate or a rank out of range");
    }
    if (epoch.point().length == 0) {
      Arrays.fill(z, 0);
    } else {
      Float64.unpack(epoch.point(), z);
    }
    terms = epoch.terms();
    draw = new Draw(epoch.seed(), epoch.counter(), name, epoch.rank(), epoch.members());
    Arrays.fill(lastMove, 0);
    Arrays.fill(memory, 0);
    evaluate();
    return finite ? exactly() : new VectorReply.Overflow();
  }

  private VectorReply step(Step step) {
    Terms agreed = terms;
    if (agreed == null) {
      throw new MalformedException("a Step came before any Epoch");
    }
    Compressor uplink =
        agreed.uplink() instanceof Grid ? new Grid(step.spacing()) : agreed.uplink();
    if (step.moves()) {
      step.displacement(agreed.downlink(), lastMove, scratch);
      for (int i = 0; i < z.length; i++) {
        if (!Double.isFinite(z[i] + scratch[i])) {
          throw new MalformedException("a Step leads to a point that is not finite");
        }
      }
      Vectors.copy(lastMove, scratch);
      Vectors.add(z, 1, lastMove);
      evaluate();
    }
    draw = draw.next();
    if (!finite) {
      return new VectorReply.Overflow();
    }
    if (step.exact()) {
      return exactly();
    }
    Vectors.difference(scratch, field, memory);
    if (agreed.rate() == 0) {
      Vectors.copy(memory, field);
      return new VectorReply.Delta(uplink.encode(scratch, draw), loss);
    }
    byte[] payload = uplink.encodeInPlace(scratch, draw);
    Vectors.add(memory, agreed.rate(), scratch);
    return new VectorReply.Delta(payload, loss);
  }

  private VectorReply inspect(Inspect inspect) {
    if (inspect.bits() < 0
        || inspect.bits() > MOST_BITS
        || !(inspect.damping() >= 0 && inspect.damping() <= 1)) {
      throw new MalformedException("an Inspect has bits or a damping out of range");
    }
    return new VectorReply.Inspection(
        inspect.constants() ? oracle.constants() : null,
        inspect.curvature() ? curvature(inspect.bits(), inspect.damping()) : PackedHessian.UNKNOWN);
  }

  private PackedHessian curvature(int bits, double damping) {
    Rows rows = oracle.rows();
    if (rows == null || !(plan.model() instanceof SmoothModel model)) {
      return PackedHessian.UNKNOWN;
    }
    SiteHessian hessian = new SiteHessian(model, rows, plan, z, damping);
    // With no more rows than columns, the matrix would show the space that the rows span.
    return bits == 0 || z.length > PackedHessian.MOST_ROWS || rows.count() <= plan.features() + 1
        ? PackedHessian.ofDiagonal(hessian.diagonal())
        : PackedHessian.ofMatrix(hessian.matrix(), bits);
  }

  private void evaluate() {
    double value = oracle.evaluate(z, field);
    loss = plan.hasObjective() ? value : Double.NaN;
    // The margin keeps differences of fields, and their rounded forms, finite too.
    finite = Vectors.norm(field) < 1e300 && (Double.isFinite(loss) || !plan.hasObjective());
  }

  private VectorReply exactly() {
    Vectors.copy(memory, field);
    return new VectorReply.Delta(Float64.pack(field), loss);
  }
}
