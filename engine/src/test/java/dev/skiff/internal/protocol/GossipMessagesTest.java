package dev.skiff.internal.protocol;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.Message;
import com.google.protobuf.TextFormat;
import dev.skiff.internal.MalformedException;
import dev.skiff.v1.Gossip;
import dev.skiff.v1.PeerFrame;
import dev.skiff.v1.Upload;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Each case breaks one rule of a valid message in one dimension. ONE and NAN are packed values. */
class GossipMessagesTest {
  private static final String INTRODUCE =
      "introduce { members: 3 member: 1 rule { stage: 1 } goal { last_round: 1 } }";

  private static <B extends Message.Builder> B merge(B builder, String... texts) throws Exception {
    for (String text : texts) {
      Message.Builder part = builder.getDefaultInstanceForType().newBuilderForType();
      TextFormat.merge(
          text.replace("ONE", "\\0".repeat(6) + "\\360?").replace("NAN", "\\377".repeat(8)), part);
      builder.mergeFrom(part.build());
    }
    return builder;
  }

  private static void assertMalformed(Runnable check) {
    assertThatThrownBy(check::run).isInstanceOf(MalformedException.class);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "members: 257",
        "member: 3",
        "weight: 1.5",
        "start: 'ONEONE'",
        "start: 'NAN'",
        "neighbours { name: 'a' member: 1 address: 'a:1' }",
        "neighbours { name: 'a' member: 3 address: 'a:1' }",
        "neighbours { address: 'a:1' }",
        "neighbours { name: 'a' address: 'a' }",
        "neighbours { name: 'a' address: 'a:1' } neighbours { name: 'b' address: 'b:1' }",
        "rule { step: 2 }",
        "rule { momentum: nan }",
        "rule { stage: 1048577 }",
        "rule { scale: -1 }",
        "rule { repeats: true }",
        "goal { first_round: 9007199254740993 }",
        "goal { last_round: 9223372036854775808 }",
        "goal { tolerance: 2 }",
        "goal { target: inf }"
      })
  void aBadIntroductionIsRefused(String change) throws Exception {
    Gossip bad = merge(Gossip.newBuilder(), INTRODUCE, "introduce {" + change + "}").build();
    assertMalformed(() -> GossipMessages.checked(bad, 1));
  }

  @Test
  void otherBadInstructionsAreRefused() throws Exception {
    Gossip valid = merge(Gossip.newBuilder(), INTRODUCE).build();
    Gossip longWait = merge(Gossip.newBuilder(), "poll { wait_millis: 1001 }").build();
    assertThat(GossipMessages.checked(valid, GossipMessages.LARGEST_MATRIX)).isSameAs(valid);
    assertMalformed(() -> GossipMessages.checked(valid, GossipMessages.LARGEST_MATRIX + 1));
    assertMalformed(() -> GossipMessages.checked(longWait, 1));
    assertMalformed(() -> GossipMessages.checked(Gossip.getDefaultInstance(), 1));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "opened { address: 'a:1' smoothness: inf }",
        "report { round: 9007199254740993 }",
        "report { sent_bytes: 9007199254740993 }",
        "report { up: 'ONEONEONEONEONE' }",
        "report { disagreement: nan }",
        "report { origin { residual: -1 } }",
        "report { latest { objective: inf } }",
        "report { latest { round: 9007199254740993 } }",
        "report { latest { point: 'ONEONE' } }"
      })
  void aBadReplyIsRefused(String reply) throws Exception {
    Upload bad = merge(Upload.newBuilder(), "gossiped {" + reply + "}").build();
    assertMalformed(() -> GossipMessages.opened(bad));
    assertMalformed(() -> GossipMessages.report(bad, 1));
  }

  @Test
  void aLongExplanationIsCut() throws Exception {
    Upload upload =
        merge(Upload.newBuilder(), "gossiped { report { trouble: '" + "x".repeat(600) + "' } }")
            .build();
    assertThat(GossipMessages.report(upload, 1).getTrouble()).hasSize(500);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "knock {}",
        "chunk {}",
        "greeting {}",
        "greeting { flow: 'ONE' point: 'NAN' }",
        "greeting { flow: 'ONE' steps: 9007199254740993 }",
        "offer { round: 9007199254740993 }",
        "offer { permit: 9007199254740993 }",
        "offer { point: 'abc' }",
        "tuning { stage: 1 metric: 'ONE' }",
        "tuning { id: 1 metric: 'ONE' }",
        "tuning { id: 1 stage: 1 }",
        "tuning { id: 1 stage: 1 momentum: 2 metric: 'ONE' }",
        "survey {}",
        "survey { point: 'ONE' curvature: true }",
        "echo { gradient: 'ONE' }",
        "echo { members: '\\1' }",
        "echo { members: '\\10' gradient: 'ONE' }",
        "echo { objective: nan }",
        "echo { hessian: 'NAN' }",
        "echo { loose: 'ONEONE' }"
      })
  void aBadFrameIsRefused(String frame) throws Exception {
    Gossip.Introduce place =
        merge(Gossip.newBuilder(), INTRODUCE, "introduce { rule { scale: 1 } }").getIntroduce();
    GossipMessages.check(
        merge(PeerFrame.newBuilder(), "greeting { flow: 'ONE' }").build(), place, 1);
    PeerFrame bad = merge(PeerFrame.newBuilder(), frame).build();
    assertMalformed(() -> GossipMessages.check(bad, place, 1));
  }
}
