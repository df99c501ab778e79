package dev.skiff.internal.site;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.Grid;
import dev.skiff.internal.gate.Answer;
import dev.skiff.internal.gate.Request;
import dev.skiff.internal.gate.SiteGuards;
import dev.skiff.internal.gate.SitePolicy;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.plan.Visibility;
import dev.skiff.internal.protocol.Compression;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.protocol.Quantities;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.testing.Driver;
import dev.skiff.testing.OracleSource;
import dev.skiff.v1.Configure;
import dev.skiff.v1.Describe;
import dev.skiff.v1.Epoch;
import dev.skiff.v1.Inspect;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Step;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class SiteTest {
  private static final TrainingPlan PLAN = TrainingPlan.custom(1, false);
  private static final Oracle TRIPLE = (z, field) -> field[0] = 3 * z[0];

  private static ByteString pack(double value) {
    return Packing.pack(new double[] {value});
  }

  private static Epoch.Builder epochAt(ByteString point) {
    return Compression.NONE.toEpoch().setPoint(point);
  }

  private static Instruction ask(Epoch.Builder epoch) {
    return Instruction.newBuilder().setEpoch(epoch).build();
  }

  private static Instruction step(ByteString move, float carry) {
    return Instruction.newBuilder()
        .setStep(Step.newBuilder().setMove(move).setCarry(carry))
        .build();
  }

  @Test
  void aMalformedInstructionChangesNothing() {
    Site site = Driver.site(TRIPLE, PLAN, "a");
    assertThatThrownBy(() -> site.answer(step(pack(1), 0))).hasMessageContaining("before");
    site.answer(ask(epochAt(pack(1))));
    site.answer(step(pack(2), 0));
    List<Instruction> malformed =
        List.of(
            ask(epochAt(ByteString.copyFrom(new byte[7]))),
            ask(epochAt(pack(Double.NaN))),
            ask(epochAt(pack(5)).setRank(3).setMembers(3)),
            ask(epochAt(pack(5)).clearUplink()),
            step(ByteString.copyFrom(new byte[9]), 0),
            step(pack(1), Float.NaN),
            Instruction.newBuilder()
                .setInspect(Inspect.newBuilder().setCurvature(true).setBits(99))
                .build(),
            Instruction.getDefaultInstance());
    for (Instruction instruction : malformed) {
      assertThatThrownBy(() -> site.answer(instruction)).isInstanceOf(MalformedException.class);
    }
    assertThat(site.answer(step(ByteString.EMPTY, 0)).getDelta().getPayload()).isEqualTo(pack(0));
    // z goes from 3 to 3 + 4 + 0.5 · 2, so the operator changes by 15.
    assertThat(site.answer(step(pack(4), 0.5f)).getDelta().getPayload()).isEqualTo(pack(15));
  }

  @ParameterizedTest
  @EnumSource(
      names = {"SECURE", "MASKED", "STATISTIC"},
      mode = EnumSource.Mode.EXCLUDE)
  void thePolicyJudgesEveryKindOfInstructionFirst(Instruction.KindCase kind) {
    SitePolicy refusing =
        new SitePolicy() {
          @Override
          public void admit(Request request, Visibility visibility) {
            throw new BadInputException("no " + request.instruction().getKindCase());
          }
        };
    Instruction.Builder instruction = Instruction.newBuilder();
    var field = Instruction.getDescriptor().findFieldByNumber(kind.getNumber());
    if (field != null) {
      instruction.setField(field, instruction.newBuilderForField(field).build());
    }
    assertThatThrownBy(
            () ->
                new Site("a", (Source) null, SiteGuards.of(refusing), null)
                    .answer(instruction.build()))
        .hasMessage("no " + kind);
  }

  @Test
  void onlyWhatThePolicyReleasesIsEncoded() {
    List<Double> seen = new ArrayList<>();
    SitePolicy replacing =
        new SitePolicy() {
          @Override
          public Answer release(Answer answer) {
            if (!(answer instanceof Answer.Summands summands)) {
              return answer;
            }
            seen.add(summands.values().number(Quantity.OPERATOR));
            return new Answer.Summands(new Quantities().put(Quantity.OPERATOR, 7));
          }
        };
    Site site = new Site("a", new OracleSource(TRIPLE), SiteGuards.of(replacing), null);
    site.answer(Instruction.newBuilder().setDescribe(Describe.getDefaultInstance()).build());
    site.answer(
        Instruction.newBuilder()
            .setConfigure(Configure.newBuilder().setPlan(PlanMessages.toProto(PLAN)))
            .build());

    assertThat(site.answer(ask(epochAt(pack(1)))).getDelta().getPayload()).isEqualTo(pack(7));
    assertThat(site.answer(step(pack(1), 0)).getDelta().getPayload()).isEqualTo(pack(0));
    assertThat(seen).containsExactly(3.0, 6.0);
  }

  @ParameterizedTest
  @ValueSource(strings = {"none", "fp32", "q3", "randk:0.1", "permk", "topk:0.2"})
  void anEpochKeepsItsCompression(String name) {
    Compression compression = Compression.tracking(Compressor.parse(name), Grid.ANY, 0.5);
    assertThat(Compression.of(compression.toEpoch().build())).isEqualTo(compression);
  }
}
