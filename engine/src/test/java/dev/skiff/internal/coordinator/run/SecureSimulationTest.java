package dev.skiff.internal.coordinator.run;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.testing.AffineSite;
import dev.skiff.testing.OracleSource;
import dev.skiff.testing.Simulation;
import dev.skiff.v1.Upload;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.assertj.core.data.Offset;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Secure jobs on custom operators under faults. {@code -Dskiff.seed=SEED} replays one schedule. */
class SecureSimulationTest {
  private static final List<String> SETUPS =
      List.of("auto", "auto", "auto q4", "marina", "marina none");

  /** The sites of a secure job never change, and its uploads are of other kinds. */
  private static final List<String> FAULTS =
      Stream.concat(
              Simulation.FAULTS.stream()
                  .filter(
                      fault ->
                          !fault.startsWith("cohort") && !fault.startsWith("refused a damaged")),
              Stream.of("refused a damaged MASKED", "refused a damaged SECURED"))
          .toList();

  private static JobSpec job(String setup, int sites) {
    String[] words = setup.split(" ", -1);
    Map<String, String> flags =
        words.length > 1
            ? Map.of("secure", "true", "compressor", words[1])
            : Map.of("secure", "true");
    return JobSpec.of(DataFlags.of(OperatorModel.CUSTOM), words[0], flags, sites)
        .withLimits(1e-8, 100_000)
        .withPatience(5_000, 0);
  }

  private static Map<String, Source> sources(List<AffineSite> sites) {
    Map<String, Source> sources = new TreeMap<>();
    sites.forEach(site -> sources.put(Integer.toString(sources.size()), OracleSource.of(site)));
    return sources;
  }

  @Test
  void someSchedulesReachTheSolution() {
    Simulation.exploreInParallel(0, 60, SecureSimulationTest::check, FAULTS);
  }

  @Test
  @Tag("slow")
  void manySchedulesReachTheSolution() {
    Simulation.exploreInParallel(1_000, 600, SecureSimulationTest::check, FAULTS);
  }

  private static void check(long seed, Set<String> seen) {
    SplittableRandom random = new SplittableRandom(seed);
    int count = random.nextInt(3, 6);
    List<AffineSite> sites =
        random.nextBoolean()
            ? AffineSite.quadratics(seed, count, random.nextInt(1, 9), 20)
            : AffineSite.saddles(seed, count, random.nextInt(2, 5), 3);
    JobSpec job = job(SETUPS.get(random.nextInt(SETUPS.size())), count);
    Simulation simulation =
        new Simulation(job, sources(sites), seed, random.nextDouble(0.002, 0.03));
    simulation.recorder =
        (site, upload) ->
            assertThat(upload.getKindCase())
                .isIn(Upload.KindCase.MASKED, Upload.KindCase.SECURED, Upload.KindCase.READY);
    Outcome outcome = simulation.finish();
    seen.addAll(simulation.seen);

    assertThat(outcome.status())
        .as(job.flags() + " " + outcome.reason())
        .isEqualTo(RunStatus.CONVERGED);
    assertThat(outcome.solution().point())
        .containsExactly(AffineSite.solution(sites), Offset.offset(1e-6));
    assertThat(residual(sites, outcome.solution().point()))
        .isLessThanOrEqualTo(outcome.progress().residual() + 1e-14);
  }

  private static double residual(List<AffineSite> sites, double[] z) {
    double[] mean = new double[z.length];
    double[] field = new double[z.length];
    for (AffineSite site : sites) {
      site.evaluate(z, field);
      VectorMath.add(mean, 1.0 / sites.size(), field);
    }
    return VectorMath.norm(mean);
  }

  /** One site's operator is 0, so all but its counts of rows are bare masks. */
  @Test
  void recordedUploadsLookUniformAndNoMaskComesTwice() {
    Map<String, Source> sources = sources(AffineSite.quadratics(3, 3, 60, 1000));
    sources.put("zero", new OracleSource((z, field) -> 0, new SiteProfile.Custom(60, true, 1, 0)));
    Map<String, List<ByteString>> recorded = new TreeMap<>();
    Set<String> seen = new TreeSet<>();
    for (int seed = 0; seed < 6; seed++) {
      Simulation simulation = new Simulation(job("auto", 4), sources, seed, 0.02);
      simulation.recorder =
          (site, upload) -> {
            if (upload.hasMasked()) {
              recorded.computeIfAbsent(site, name -> new ArrayList<>()).add(upload.getMasked());
            }
          };
      assertThat(simulation.finish().status()).isEqualTo(RunStatus.CONVERGED);
      seen.addAll(simulation.seen);
    }
    assertThat(seen).contains("worker crash", "coordinator crash", "dropped upload");
    assertThat(recorded.get("zero").stream().map(upload -> upload.substring(0, 10)).toList())
        .hasSizeGreaterThan(400)
        .doesNotHaveDuplicates();
    // With 255 degrees of freedom, χ² lies between these bounds in all but 1 case in 10,000.
    recorded.forEach(
        (site, uploads) -> assertThat(chiSquare(uploads)).as(site).isBetween(175.0, 355.0));
  }

  /** It leaves out each upload's last byte, which may hold padding. */
  private static double chiSquare(List<ByteString> uploads) {
    long[] counts = new long[256];
    uploads.forEach(
        upload -> upload.substring(0, upload.size() - 1).forEach(octet -> counts[octet & 0xFF]++));
    double expected = Arrays.stream(counts).average().orElseThrow();
    return Arrays.stream(counts)
        .mapToDouble(count -> Math.pow((double) count - expected, 2) / expected)
        .sum();
  }

  /** The operator jumps by far more than any recent change, and is not finite further out. */
  @Test
  void totalsThatWrapOrOverflowAreAskedForAgain() {
    Oracle steep =
        (z, field) -> {
          double beyond = Math.max(0, z[0] - 2);
          field[0] = z[0] > 4 ? Double.NaN : 1e-3 * z[0] - 1 + 1e4 * beyond;
          return 5e-4 * z[0] * z[0] - z[0] + 5e3 * beyond * beyond;
        };
    Map<String, Source> sources = new TreeMap<>();
    List.of("a", "b", "c")
        .forEach(
            name ->
                sources.put(name, new OracleSource(steep, new SiteProfile.Custom(1, true, 1, 0))));
    Outcome outcome = new Simulation(job("auto", 3), sources, 1, 0).finish();
    assertThat(outcome.status()).isEqualTo(RunStatus.CONVERGED);
    assertThat(outcome.solution().point()[0])
        .isCloseTo((1 + 2e4) / (1e-3 + 1e4), Offset.offset(1e-8));
  }

  @ParameterizedTest
  @CsvSource({
    "sgd, , , 3, 0, masks the uploads of auto or marina",
    "auto, , , 2, 0, at least 3 sites",
    "auto, , , 257, 0, at most 256",
    "auto, , , 4, 3, --min-workers",
    "marina, step, theory, 3, 0, --step theory",
    "marina, compressor, permk, 3, 0, every coordinate"
  })
  void jobsThatWouldShowASiteAreRefused(
      String method, String flag, String value, int sites, int fewest, String reason) {
    Map<String, String> flags =
        flag == null ? Map.of("secure", "true") : Map.of("secure", "true", flag, value);
    assertThatThrownBy(
            JobSpec.of(DataFlags.of(null), method, flags, sites).withPatience(0, fewest)::check)
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(reason);
  }
}
