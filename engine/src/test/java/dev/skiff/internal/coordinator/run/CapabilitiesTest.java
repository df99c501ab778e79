package dev.skiff.internal.coordinator.run;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.FlagPurpose;
import dev.skiff.internal.plan.FlagType;
import dev.skiff.internal.plan.JobFlag;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Job;
import dev.skiff.v1.NamedFlag;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A job with a flag that some worker or coordinator does not know is refused by the flag's name.
 */
class CapabilitiesTest {
  private static final JobFlag<List<String>> FUTURE =
      new JobFlag<>(
          FlagPurpose.DATA, "future", FlagType.TEXTS, "WORD", "A flag of a later release.");
  private static final DataFlags FLAGS = DataFlags.of(null).with(FUTURE, List.of("a", "b"));

  private final Map<String, Instruction> sent = new HashMap<>();
  private final List<Outcome> outcomes = new ArrayList<>();

  private final Effects effects =
      (Effects)
          Proxy.newProxyInstance(
              getClass().getClassLoader(),
              new Class<?>[] {Effects.class},
              (proxy, method, arguments) -> {
                if (method.getName().equals("send")) {
                  sent.put((String) arguments[0], (Instruction) arguments[2]);
                } else if (method.getName().equals("ended")) {
                  outcomes.add((Outcome) arguments[0]);
                }
                return null;
              });

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aWorkerThatListsNothingIsNeverAskedForItsData(boolean secure) {
    Run run =
        new Run(
            JobSpec.of(FLAGS, "auto", secure ? Map.of("secure", "true") : Map.of(), 3),
            1,
            effects,
            Tasks::of);
    run.joined("old", 0, List.of());
    run.joined("new", 0, List.of("future"));
    run.tick(Refusals.GATHERING_MILLIS);
    assertThat(sent).containsOnlyKeys("new");
    run.left("new");
    assertThat(outcomes)
        .singleElement()
        .satisfies(
            outcome -> {
              assertThat(outcome.reason())
                  .isEqualTo("old: this worker is too old for --future; upgrade it");
              assertThat(outcome.badInput()).isTrue();
            });
  }

  @Test
  void theFlagTravelsByNameAndIsRefusedWhereItIsUnknown() {
    Job message = JobMessages.toProto(JobSpec.of(FLAGS, "auto", Map.of(), 1));
    assertThat(message.getData().getNamedFlagsList())
        .containsExactly(
            NamedFlag.newBuilder().setName("future").addWords("a").addWords("b").build());
    // A released coordinator refuses a method's flag that it does not know.
    assertThat(message.getMethodFlagsMap()).containsOnlyKeys("future");
    assertThatThrownBy(() -> DataMessages.fromProto(message.getData()))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("too old for --future");
  }
}
