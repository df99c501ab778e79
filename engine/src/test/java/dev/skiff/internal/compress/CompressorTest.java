package dev.skiff.internal.compress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.linear.VectorMath;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;

class CompressorTest {
  private static final int MEMBERS = 3;

  @Provide
  Arbitrary<Compressor> unbiased() {
    return Arbitraries.of("q2", "q3", "q4", "q5", "q6", "q7", "q8", "randk:0.3", "randk:1", "permk")
        .map(Compressor::parse);
  }

  /** Heavy-tailed values with some zeros, at scales from 1e-30 to 1e30. */
  @Provide
  Arbitrary<double[]> vectors() {
    return Combinators.combine(
            Arbitraries.integers().between(1, 140),
            Arbitraries.of(1e-30, 1.0, 1e30),
            Arbitraries.longs())
        .as(
            (length, scale, seed) -> {
              Random random = new Random(seed);
              double[] u = new double[length];
              Arrays.setAll(
                  u,
                  i -> random.nextInt(5) == 0 ? 0 : scale * Math.sinh(2 * random.nextGaussian()));
              return u;
            });
  }

  private static double[] through(Compressor compressor, double[] u, long counter, int rank) {
    Draw draw = new Draw(7, counter, "site", rank, MEMBERS);
    double[] decoded = new double[u.length];
    Arrays.fill(decoded, Double.NaN);
    compressor.decode(compressor.encode(u, draw), decoded, draw);
    return decoded;
  }

  private static double distance(double[] a, double[] b) {
    double[] gap = new double[a.length];
    VectorMath.difference(gap, a, b);
    return VectorMath.norm(gap);
  }

  @Property(tries = 120, seed = "1")
  void isUnbiasedAndWithinItsAlpha(
      @ForAll("unbiased") Compressor compressor, @ForAll("vectors") double[] u) {
    int draws = 2000;
    double[] mean = new double[u.length];
    double variance = 0;
    for (int counter = 0; counter < draws; counter++) {
      double[] decoded = through(compressor, u, counter, 1);
      VectorMath.add(mean, 1.0 / draws, decoded);
      variance += Math.pow(distance(decoded, u), 2) / draws;
    }
    double floor = 1e-7 * VectorMath.norm(u);
    double bound = compressor.alpha(u.length, MEMBERS) * VectorMath.dot(u, u);
    assertThat(variance).isLessThanOrEqualTo(1.15 * bound + floor * floor);
    assertThat(distance(mean, u)).isLessThanOrEqualTo(4.5 * Math.sqrt(variance / draws) + floor);
  }

  @Property(tries = 100, seed = "2")
  void floatsRoundTrip(@ForAll("vectors") double[] u) {
    assertThat(through(new Float64(), u, 0, 0)).isEqualTo(u);
    assertThat(through(new Float32(), u, 0, 0))
        .isEqualTo(Arrays.stream(u).map(value -> (float) value).toArray());
  }

  @Property(tries = 200, seed = "3")
  void theQuantiserMatchesANaiveOneAndIsBitPacked(
      @ForAll @IntRange(min = 2, max = 8) int bits, @ForAll("vectors") double[] u) {
    Compressor quantizer = new Quantizer(bits, false);
    double[] decoded = through(quantizer, u, 0, 0);
    for (int i = 0; i < u.length; i++) {
      double largest =
          Arrays.stream(u, i / 64 * 64, Math.min(u.length, i / 64 * 64 + 64))
              .map(Math::abs)
              .max()
              .orElseThrow();
      double scale = Scale.value(Scale.atLeast(largest / (Math.pow(2, bits - 1) - 1)));
      assertThat(decoded[i]).isEqualTo(Math.rint(decoded[i] / scale) * scale);
      assertThat(decoded[i]).isCloseTo(u[i], within(0.5001 * scale));
    }
    assertThat(quantizer.encode(u, Draw.NONE))
        .hasSize((int) (Math.ceil(u.length * bits / 8.0) + 2 * Math.ceil(u.length / 64.0)));
  }

  @Property(tries = 300, seed = "4")
  void theGridErrsByHalfItsSpacing(
      @ForAll("vectors") double[] u, @ForAll @IntRange(min = -3, max = 60) int bits) {
    int code = Scale.atLeast(Math.scalb(VectorMath.norm(u), -bits));
    double spacing = Math.max(Scale.value(code), 0x1p-47 * VectorMath.norm(u));
    assertThat(through(new Grid(code), u, 0, 0)).containsExactly(u, within(0.5001 * spacing));
  }

  /** A sender tracks what it leaves in place, and the receiver what it decodes. */
  @Property(tries = 300, seed = "8")
  void theGridLeavesInPlaceWhatItsBytesSay(
      @ForAll("vectors") double[] u, @ForAll @IntRange(min = -3, max = 60) int bits) {
    Grid grid = new Grid(Scale.atLeast(Math.scalb(VectorMath.norm(u), -bits)));
    double[] sent = u.clone();
    double[] received = new double[u.length];
    grid.decode(grid.encodeInPlace(sent, Draw.NONE), received, Draw.NONE);
    assertThat(received).isEqualTo(sent);
  }

  @Example
  void codesOfMixedLengthsTravelInBulkAsOneByOne() {
    Random random = new Random(1);
    for (int order = 0; order < 50; order++) {
      long[] naturals = random.longs(32).map(bits -> bits >>> (15 + random.nextInt(49))).toArray();
      BitWriter singly = new BitWriter(0);
      for (long natural : naturals) {
        singly.writeCode(natural, order);
      }
      BitWriter together = new BitWriter(0);
      together.writeCodes(naturals, naturals.length, order);
      assertThat(together.toBytes()).isEqualTo(singly.toBytes());
      long[] read = new long[naturals.length];
      new BitReader(singly.toBytes()).readCodes(read, read.length, order);
      assertThat(read).isEqualTo(naturals);
    }
  }

  @Example
  void theGridSpendsNearTheEntropy() {
    Random random = new Random(1);
    double[] u = Stream.generate(random::nextGaussian).limit(8000).mapToDouble(x -> x).toArray();
    double entropy = Math.log(16 * Math.sqrt(2 * Math.PI * Math.E)) / Math.log(2);
    assertThat(new Grid(Scale.atLeast(1.0 / 16)).encode(u, Draw.NONE).length / 1000.0)
        .isBetween(entropy, entropy + 0.6);
    assertThat(Grid.ANY.encode(new double[8000], Draw.NONE)).hasSizeLessThan(40);
  }

  @Property(tries = 100, seed = "5")
  void topKKeepsTheLargest(@ForAll("vectors") double[] u) {
    double[] sizes = Arrays.stream(u).map(x -> Math.abs((float) x)).sorted().toArray();
    Arrays.fill(sizes, 0, u.length - Math.max(1, Math.round(u.length * 0.25f)), 0);
    double[] decoded = through(new TopK(0.25), u, 0, 0);
    assertThat(Arrays.stream(decoded).map(Math::abs).sorted().toArray()).isEqualTo(sizes);
    for (int i = 0; i < u.length; i++) {
      assertThat(decoded[i]).isIn(0.0, (double) (float) u[i]);
    }
  }

  @Property(tries = 50, seed = "6")
  void permKDealsEachCoordinateOnce(@ForAll("vectors") double[] u, @ForAll long counter) {
    double[] mean = new double[u.length];
    for (int rank = 0; rank < MEMBERS; rank++) {
      VectorMath.add(mean, 1.0 / MEMBERS, through(new PermK(), u, counter, rank));
    }
    assertThat(distance(mean, u)).isLessThanOrEqualTo(1e-7 * VectorMath.norm(u));
  }

  @Property(tries = 100, seed = "7")
  void damagedBytesAreRefusedOrFinite(@ForAll("vectors") double[] u, @ForAll long seed) {
    Random random = new Random(seed);
    List<Compressor> all =
        Stream.concat(
                Stream.of("none", "fp32", "q3", "q8", "randk:0.5", "permk", "topk:0.5")
                    .map(Compressor::parse),
                Stream.of(Grid.withError(VectorMath.norm(u) / 1000)))
            .toList();
    for (Compressor compressor : all) {
      byte[] good = compressor.encode(u, Draw.NONE);
      double[] into = new double[u.length];
      byte[] longer = Arrays.copyOf(good, good.length + 1);
      assertThatThrownBy(() -> compressor.decode(longer, into, Draw.NONE))
          .isInstanceOf(MalformedException.class);
      for (int attempt = 0; attempt < 20; attempt++) {
        byte[] bad = damaged(good, random);
        survives(() -> compressor.decode(bad, into, Draw.NONE), into);
      }
    }
  }

  @Property(tries = 500, seed = "8")
  void aDamagedHessianIsRefusedOrFinite(@ForAll long seed) {
    Random random = new Random(seed);
    PackedHessian good = PackedHessian.ofMatrix(new double[][] {{4}, {1, 3}, {0, 1, 2}}, 6);
    PackedHessian bad =
        random.nextBoolean()
            ? new PackedHessian(damaged(good.scales(), random), good.factor())
            : new PackedHessian(good.scales(), damaged(good.factor(), random));
    double[] sum = new double[6];
    survives(() -> bad.addTo(sum, 3, 1), sum);
  }

  @Example
  void aPackedHessianKeepsItsSmallEigenvalue() {
    double[] sum = new double[3];
    PackedHessian.ofMatrix(new double[][] {{1}, {1, 1 + 1e-9}}, 6).addTo(sum, 2, 1);
    assertThat(sum[0]).isCloseTo(1, within(0.01));
    assertThat(sum[0] * sum[2] - sum[1] * sum[1]).isCloseTo(1e-9, within(1e-10));
  }

  private static byte[] damaged(byte[] good, Random random) {
    byte[] bad =
        Arrays.copyOf(good, random.nextInt(4) == 0 ? 1 + random.nextInt(good.length) : good.length);
    int from = random.nextInt(bad.length);
    byte filler = (byte) (random.nextBoolean() ? random.nextInt() : -random.nextInt(2));
    Arrays.fill(bad, from, Math.min(bad.length, from + 1 + random.nextInt(9)), filler);
    return bad;
  }

  private static void survives(Runnable decoding, double[] result) {
    try {
      decoding.run();
      assertThat(VectorMath.finite(result)).isTrue();
    } catch (MalformedException refusal) {
      assertThat(refusal.getMessage()).isNotBlank();
    }
  }

  @Example
  void badNamesAreExplained() {
    for (String text : List.of("q1", "q9", "randk", "randk:0", "topk:1.5", "randk:NaN", "")) {
      assertThatThrownBy(() -> Compressor.parse(text))
          .isInstanceOf(BadInputException.class)
          .hasMessageContaining("--compressor");
    }
  }
}
