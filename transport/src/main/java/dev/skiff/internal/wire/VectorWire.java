package dev.skiff.internal.wire;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.Float32;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.compress.Grid;
import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.compress.PermK;
import dev.skiff.internal.compress.Quantizer;
import dev.skiff.internal.compress.RandK;
import dev.skiff.internal.compress.TopK;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.protocol.VectorInstruction;
import dev.skiff.internal.protocol.VectorReply;
import dev.skiff.v1.Codec;
import dev.skiff.v1.Delta;
import dev.skiff.v1.Epoch;
import dev.skiff.v1.Inspect;
import dev.skiff.v1.Inspection;
import dev.skiff.v1.Overflow;
import dev.skiff.v1.Step;

/** The wire forms of the vector verbs and their answers. */
public final class VectorWire {
  private VectorWire() {}

  public static Epoch toProto(VectorInstruction.Epoch epoch) {
    return Epoch.newBuilder()
        .setPoint(wrap(epoch.point()))
        .setUplink(codec(epoch.terms().uplink()))
        .setDownlink(codec(epoch.terms().downlink()))
        .setRate(epoch.terms().rate())
        .setSeed(epoch.seed())
        .setCounter(epoch.counter())
        .setRank(epoch.rank())
        .setMembers(epoch.members())
        .build();
  }

  public static Step toProto(VectorInstruction.Step step) {
    return Step.newBuilder()
        .setMove(wrap(step.move()))
        .setCarry(step.carry())
        .setSpacing(step.spacing())
        .setExact(step.exact())
        .build();
  }

  public static Inspect toProto(VectorInstruction.Inspect inspect) {
    return Inspect.newBuilder()
        .setConstants(inspect.constants())
        .setCurvature(inspect.curvature())
        .setBits(inspect.bits())
        .setDamping(inspect.damping())
        .build();
  }

  public static Delta toProto(VectorReply.Delta delta) {
    Delta.Builder out = Delta.newBuilder().setPayload(wrap(delta.payload()));
    return (Double.isNaN(delta.loss()) ? out : out.setLoss(delta.loss())).build();
  }

  public static Overflow toProto(VectorReply.Overflow overflow) {
    return Overflow.getDefaultInstance();
  }

  public static Inspection toProto(VectorReply.Inspection inspection) {
    Inspection.Builder out =
        Inspection.newBuilder()
            .setScales(wrap(inspection.curvature().scales()))
            .setFactor(wrap(inspection.curvature().factor()));
    OperatorBounds constants = inspection.constants();
    if (constants != null) {
      out.setCocoercivity(constants.cocoercivity()).setMonotonicity(constants.monotonicity());
    }
    return out.build();
  }

  public static VectorInstruction.Epoch fromProto(Epoch epoch) {
    return new VectorInstruction.Epoch(
        epoch.getPoint().toByteArray(),
        new VectorInstruction.Terms(
            compressor(epoch.getUplink()), compressor(epoch.getDownlink()), epoch.getRate()),
        epoch.getSeed(),
        epoch.getCounter(),
        epoch.getRank(),
        epoch.getMembers());
  }

  public static VectorInstruction.Step fromProto(Step step) {
    return new VectorInstruction.Step(
        step.getMove().toByteArray(), step.getCarry(), step.getSpacing(), step.getExact());
  }

  public static VectorInstruction.Inspect fromProto(Inspect inspect) {
    return new VectorInstruction.Inspect(
        inspect.getConstants(), inspect.getCurvature(), inspect.getBits(), inspect.getDamping());
  }

  public static VectorReply.Delta fromProto(Delta delta) {
    return new VectorReply.Delta(
        delta.getPayload().toByteArray(), delta.hasLoss() ? delta.getLoss() : Double.NaN);
  }

  public static VectorReply.Overflow fromProto(Overflow overflow) {
    return new VectorReply.Overflow();
  }

  public static VectorReply.Inspection fromProto(Inspection inspection) {
    return new VectorReply.Inspection(
        inspection.hasCocoercivity()
            ? new OperatorBounds(inspection.getCocoercivity(), inspection.getMonotonicity())
            : null,
        new PackedHessian(
            inspection.getScales().toByteArray(), inspection.getFactor().toByteArray()));
  }

  /** Shares the array, which is safe because a message's arrays never change. */
  private static ByteString wrap(byte[] bytes) {
    return UnsafeByteOperations.unsafeWrap(bytes);
  }

  private static Codec codec(Compressor compressor) {
    Codec.Builder out = Codec.newBuilder();
    if (compressor instanceof Float32) {
      out.setKind(Codec.Kind.KIND_FLOAT32);
    } else if (compressor instanceof Quantizer quantizer) {
      out.setKind(Codec.Kind.KIND_QUANTIZED)
          .setBits(quantizer.bits())
          .setStochastic(quantizer.stochastic());
    } else if (compressor instanceof RandK randK) {
      out.setKind(Codec.Kind.KIND_RAND_K).setFraction(randK.fraction());
    } else if (compressor instanceof PermK) {
      out.setKind(Codec.Kind.KIND_PERM_K);
    } else if (compressor instanceof TopK topK) {
      out.setKind(Codec.Kind.KIND_TOP_K).setFraction(topK.fraction());
    } else if (compressor instanceof Grid) {
      out.setKind(Codec.Kind.KIND_GRID);
    } else {
      out.setKind(Codec.Kind.KIND_FLOAT64);
    }
    return out.build();
  }

  private static Compressor compressor(Codec codec) {
    return switch (codec.getKind()) {
      case KIND_FLOAT64 -> new Float64();
      case KIND_FLOAT32 -> new Float32();
      case KIND_QUANTIZED -> new Quantizer(codec.getBits(), codec.getStochastic());
      case KIND_RAND_K -> new RandK(codec.getFraction());
      case KIND_PERM_K -> new PermK();
      case KIND_TOP_K -> new TopK(codec.getFraction());
      case KIND_GRID -> Grid.ANY;
      case KIND_UNSPECIFIED, UNRECOGNIZED ->
          throw new MalformedException("an Epoch names the unknown codec " + codec.getKindValue());
    };
  }
}
