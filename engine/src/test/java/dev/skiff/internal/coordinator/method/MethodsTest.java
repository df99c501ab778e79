package dev.skiff.internal.coordinator.method;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import com.google.protobuf.ByteString;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.coordinator.method.auto.Auto;
import dev.skiff.internal.coordinator.method.descent.Diana;
import dev.skiff.internal.coordinator.method.descent.Ef21;
import dev.skiff.internal.coordinator.method.descent.Marina;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.testing.AffineSite;
import dev.skiff.testing.Driver;
import dev.skiff.v1.Delta;
import dev.skiff.v1.Upload;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What every method that tracks the operator must do. A case is "method compressor step". */
class MethodsTest {
  private static final List<AffineSite> BOWLS = AffineSite.quadratics(1, 4, 12, 30);
  private static final List<AffineSite> SADDLES = AffineSite.saddles(2, 4, 6, 4);

  static Stream<String> everyPairing() {
    List<String> unbiased = List.of("none", "fp32", "q2", "q5", "q8", "randk:0.25", "permk");
    return Stream.concat(
        Stream.of("auto", "marina", "diana", "ef21")
            .flatMap(method -> unbiased.stream().map(compressor -> method + " " + compressor)),
        Stream.of("auto", "auto topk:0.25", "ef21 topk:0.25", "diana q4 theory", "marina q4 0.01"));
  }

  static Stream<String> defaults() {
    return Stream.of("auto", "marina", "diana", "ef21");
  }

  private static MethodFactory factory(String words) {
    List<String> parts = List.of(words.split(" "));
    Map<String, String> values = new HashMap<>();
    for (int i = 1; i < parts.size(); i++) {
      values.put(i == 1 ? "compressor" : "step", parts.get(i));
    }
    MethodFlags flags = new MethodFlags(values);
    return switch (parts.get(0)) {
      case "marina" -> Marina.factory(flags);
      case "diana" -> Diana.factory(flags);
      case "ef21" -> Ef21.factory(flags);
      default -> Auto.factory(flags);
    };
  }

  private static void assertSolved(Driver run, List<AffineSite> sites) {
    assertThat(run.status()).isEqualTo(RunStatus.CONVERGED);
    assertThat(run.solution()).containsExactly(AffineSite.solution(sites), within(1e-5));
  }

  @ParameterizedTest
  @MethodSource("everyPairing")
  void agreesWithADirectSolveThoughInterrupted(String words) {
    for (List<AffineSite> sites : List.of(BOWLS, SADDLES)) {
      assertSolved(Driver.of(factory(words), sites).run(50_000), sites);
      assertSolved(
          Driver.of(factory(words), sites).runWithCrashes(100_000, 0.3, new Random(1)), sites);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"ef21 topk:0.25 theory", "ef21 q2 theory", "ef21 randk:0.5 theory"})
  void theTheoremsStepMinimises(String words) {
    assertSolved(Driver.of(factory(words), BOWLS).run(100_000), BOWLS);
  }

  @ParameterizedTest
  @MethodSource("defaults")
  void solvesTheNewProblemWhenASiteLeaves(String words) {
    for (List<AffineSite> sites : List.of(BOWLS, SADDLES)) {
      Driver run = Driver.of(factory(words), sites).run(8);
      assertSolved(run.replaceSites(sites.subList(0, 3)).run(50_000), sites.subList(0, 3));
    }
  }

  @ParameterizedTest
  @MethodSource("defaults")
  void concludesWithTheTrueResidualOfItsResult(String words) {
    Driver run = Driver.of(factory(words), BOWLS).run(11).conclude();
    double[] mean = new double[12];
    double[] field = new double[12];
    for (AffineSite site : BOWLS) {
      site.evaluate(run.solution(), field);
      VectorMath.add(mean, 0.25, field);
    }
    assertThat(run.monitor().best().residual()).isCloseTo(VectorMath.norm(mean), within(1e-12));
    assertThat(run.monitor().best().objective()).isNegative();
    run.restart(true);
    assertSolved(run.run(50_000), BOWLS);
  }

  @ParameterizedTest
  @MethodSource("defaults")
  void endsByItselfBelowRoundingError(String words) {
    for (List<AffineSite> sites : List.of(BOWLS, SADDLES)) {
      Driver run = Driver.of(factory(words), sites).tolerance(1e-30).run(50_000);
      assertThat(run.status()).isEqualTo(RunStatus.MAX_ROUNDS);
      assertThat(run.solution()).containsExactly(AffineSite.solution(sites), within(1e-9));
    }
  }

  @ParameterizedTest
  @MethodSource("defaults")
  void endsByItselfWithoutASolution(String words) {
    Oracle slope =
        (z, field) -> {
          field[0] = 1;
          field[1] = z[1] - 1;
          return z[0] + (z[1] - 1) * (z[1] - 1) / 2;
        };
    for (boolean hasObjective : new boolean[] {true, false}) {
      Driver run = new Driver(factory(words), TrainingPlan.custom(2, hasObjective), List.of(slope));
      assertThat(run.run(100_000).status()).isIn(RunStatus.MAX_ROUNDS, RunStatus.DIVERGED);
    }
  }

  @ParameterizedTest
  @MethodSource("defaults")
  void findsTheScaleAndBacksOffFromOverflow(String words) {
    for (double scale : new double[] {1e-30, 1, 1e30}) {
      Oracle cliff =
          (z, field) -> {
            field[0] = z[0] > 0.02 ? Double.NaN : scale * (z[0] - 0.01);
            return field[0] * (z[0] - 0.01) / 2;
          };
      for (boolean hasObjective : new boolean[] {true, false}) {
        Driver run =
            new Driver(factory(words), TrainingPlan.custom(1, hasObjective), List.of(cliff));
        assertThat(run.run(5000).status()).isEqualTo(RunStatus.CONVERGED);
        assertThat(run.solution()[0]).isCloseTo(0.01, within(1e-7));
      }
    }
  }

  @ParameterizedTest
  @MethodSource("defaults")
  void namesAWorkerThatIsNotFiniteAtTheStart(String words) {
    Oracle broken = (z, field) -> field[0] = Double.NaN;
    Driver run =
        new Driver(factory(words), TrainingPlan.custom(12, true), List.of(BOWLS.get(0), broken));
    assertThat(run.run(5).status()).isEqualTo(RunStatus.FAILED);
    assertThat(run.monitor().verdict().reason()).contains("w0001");
  }

  @ParameterizedTest
  @MethodSource("defaults")
  void goesOnAfterAMalformedUpload(String words) {
    Driver run = Driver.of(factory(words), BOWLS).run(3);
    run.tamper(
        reply ->
            withDelta(
                reply,
                delta ->
                    delta.setPayload(delta.getPayload().concat(ByteString.copyFrom(new byte[1])))));
    assertThatThrownBy(run::step).isInstanceOf(MalformedException.class);
    run.tamper(reply -> withDelta(reply, delta -> delta.setLoss(Double.NaN))).restart(false);
    assertThatThrownBy(run::step).hasMessageContaining("loss");
    run.tamper(reply -> reply).restart(false);
    assertSolved(run.run(50_000), BOWLS);
  }

  private static Upload withDelta(Upload upload, UnaryOperator<Delta.Builder> change) {
    return upload.toBuilder().setDelta(change.apply(upload.getDelta().toBuilder())).build();
  }
}
