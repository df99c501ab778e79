package dev.skiff.internal.wire;

import com.google.protobuf.UnsafeByteOperations;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.GossipInstruction;
import dev.skiff.internal.protocol.Instruction;
import dev.skiff.internal.protocol.JobInstruction.Assess;
import dev.skiff.internal.protocol.JobInstruction.Configure;
import dev.skiff.internal.protocol.JobInstruction.Describe;
import dev.skiff.internal.protocol.SamplingInstruction;
import dev.skiff.internal.protocol.VectorInstruction;

/** Puts instructions into their envelope, and takes them out. */
public final class InstructionWire {
  private InstructionWire() {}

  /** The message, still without its round. */
  public static dev.skiff.v1.Instruction toProto(Instruction instruction) {
    var message = dev.skiff.v1.Instruction.newBuilder();
    if (instruction instanceof VectorInstruction.Step step) {
      message.setStep(VectorWire.toProto(step));
    } else if (instruction instanceof VectorInstruction.Epoch epoch) {
      message.setEpoch(VectorWire.toProto(epoch));
    } else if (instruction instanceof VectorInstruction.Inspect inspect) {
      message.setInspect(VectorWire.toProto(inspect));
    } else if (instruction instanceof SamplingInstruction sampling) {
      message.setSampling(SamplingWire.toProto(sampling));
    } else if (instruction instanceof GossipInstruction gossip) {
      message.setGossip(GossipWire.toProto(gossip));
    } else if (instruction instanceof Describe describe) {
      message
          .getDescribeBuilder()
          .setJob(describe.job())
          .setOptions(DataMessages.toProto(describe.options()));
    } else if (instruction instanceof Configure configure) {
      message.getConfigureBuilder().setPlan(DataMessages.toProto(configure.plan()));
    } else {
      message
          .getAssessBuilder()
          .setPoint(UnsafeByteOperations.unsafeWrap(((Assess) instruction).point()));
    }
    return message.build();
  }

  /** The instruction in a message that needs an answer. */
  public static Instruction fromProto(dev.skiff.v1.Instruction message) {
    return switch (message.getKindCase()) {
      case STEP -> VectorWire.fromProto(message.getStep());
      case EPOCH -> VectorWire.fromProto(message.getEpoch());
      case INSPECT -> VectorWire.fromProto(message.getInspect());
      case SAMPLING -> SamplingWire.fromProto(message.getSampling());
      case GOSSIP -> GossipWire.fromProto(message.getGossip());
      case DESCRIBE ->
          new Describe(
              message.getDescribe().getJob(),
              DataMessages.fromProto(message.getDescribe().getOptions()));
      case CONFIGURE -> new Configure(DataMessages.fromProto(message.getConfigure().getPlan()));
      case ASSESS -> new Assess(message.getAssess().getPoint().toByteArray());
      default -> throw new MalformedException("this worker does not know that verb; upgrade it");
    };
  }
}
