package dev.skiff.internal.mask;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.Scale;
import dev.skiff.v1.Secure;
import dev.skiff.v1.SumRequest;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.NoSuchAlgorithmException;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class MaskedSumTest {
  private static final List<String> NAMES = List.of("a", "b", "c");
  private static final int UNIT_SPACING = Scale.atLeast(1);

  private final List<PrivateNoise> noises = NAMES.stream().map(MaskedSumTest::noise).toList();
  private final Secure.KeyList list =
      Secure.KeyList.newBuilder()
          .addAllNames(NAMES)
          .addAllKeys(
              NAMES.stream()
                  .map(name -> ByteString.copyFrom(Primitives.publicKey(privateKey(name))))
                  .toList())
          .build();
  private final List<PairMasks> sites =
      IntStream.range(0, 3)
          .mapToObj(i -> new PairMasks(7, list, i, privateKey(NAMES.get(i))))
          .toList();

  private static byte[] privateKey(String name) {
    return name.repeat(32).getBytes(StandardCharsets.UTF_8);
  }

  private static PrivateNoise noise(String name) {
    try {
      SecureRandom seeded = SecureRandom.getInstance("SHA1PRNG");
      seeded.setSeed(privateKey(name));
      return new PrivateNoise(seeded);
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError(e);
    }
  }

  private static SumRequest request(int bits) {
    return SumRequest.newBuilder().setSpacing(UNIT_SPACING).setBits(bits).build();
  }

  private ByteString upload(int site, SumRequest request, BigDecimal number, double... vector) {
    ByteString bytes = request.toByteString();
    return sites
        .get(site)
        .mask(
            new MaskedSummand(
                bytes,
                request,
                Collections.singletonList(number),
                false,
                vector,
                1,
                noises.get(site)),
            ByteString.EMPTY,
            bytes);
  }

  private MaskedTotal total(SumRequest request, List<BigDecimal> numbers, double[][] vectors) {
    MaskedTotal total = new MaskedTotal(request.toByteString(), request, 1, vectors[0].length);
    IntStream.range(0, 3)
        .forEach(site -> total.add(upload(site, request, numbers.get(site), vectors[site])));
    return total;
  }

  /** The vectors in the proto were made by a separate program, with OpenSSL's primitives. */
  @Test
  void theTestVectorsOfTheProtoHold() throws IOException {
    String proto =
        Files.readString(
            Path.of(
                System.getProperty("skiff.root"), "proto/src/main/proto/skiff/v1/secure.proto"));
    SumRequest request =
        request(12).toBuilder()
            .setAssess(SumRequest.Assessment.newBuilder().setHistogram(true))
            .build();
    HexFormat hex = HexFormat.of();
    assertThat(proto)
        .contains("list     " + hex.formatHex(PairMasks.digest(7, list)) + "\n")
        .contains("request  " + hex.formatHex(request.toByteArray()) + "\n");
    for (int site = 0; site < 3; site++) {
      assertThat(proto)
          .contains(
              NAMES.get(site)
                  + "        "
                  + hex.formatHex(
                      upload(site, request, new BigDecimal("1.5"), 1, -2, 3).toByteArray())
                  + "\n");
    }
  }

  /** The sites' own values wrap many times in every trial, and one entry of the total in half. */
  @Test
  void aTotalIsReadExactlyOrItsWrapIsCaught() {
    Random random = new Random(1);
    int[] outcomes = new int[2];
    for (int trial = 0; trial < 20_000; trial++) {
      int bits = 2 + random.nextInt(48);
      long half = 1L << (bits - 1);
      int length = 1 + random.nextInt(40);
      double[] expected = random.longs(length, -1000, 1000).asDoubleStream().toArray();
      double[] truth =
          Arrays.stream(expected)
              .map(centre -> centre + (double) random.nextLong(-half, half))
              .toArray();
      boolean wraps = random.nextBoolean();
      if (wraps) {
        truth[random.nextInt(length)] +=
            (random.nextBoolean() ? 2.0 : -2.0) * (double) half * (1 + random.nextInt(2));
      }
      double[][] vectors = {
        random.longs(length, -(1L << 48), 1L << 48).asDoubleStream().toArray(),
        random.longs(length, -(1L << 48), 1L << 48).asDoubleStream().toArray(),
        new double[length]
      };
      Arrays.setAll(vectors[2], i -> truth[i] - vectors[0][i] - vectors[1][i]);
      MaskedTotal total = total(request(bits), Collections.nCopies(3, BigDecimal.ONE), vectors);
      double[] read = new double[length];
      assertThat(total.misfit()).isFalse();
      assertThat(total.read(expected, read)).as("trial %d", trial).isEqualTo(!wraps);
      if (!wraps) {
        assertThat(read).isEqualTo(truth);
      }
      outcomes[wraps ? 1 : 0]++;
    }
    assertThat(Math.min(outcomes[0], outcomes[1])).isGreaterThan(9_000);
  }

  @Test
  void entriesOfAnySizeRaiseNoFlag() {
    List<BigDecimal> zeros = Collections.nCopies(3, BigDecimal.ZERO);
    double[] read = new double[1];
    assertThat(total(request(8), zeros, new double[][] {{1e300}, {-1e300}, {5}}).read(read, read))
        .isTrue();
    assertThat(read).containsExactly(5);
    MaskedTotal wrapped = total(request(8), zeros, new double[][] {{0x1p900}, {0}, {5}});
    assertThat(wrapped.misfit()).isFalse();
    assertThat(wrapped.read(read, read)).isFalse();
  }

  @Test
  void roundingIsUnbiased() {
    double[][] vectors = new double[3][100_000];
    Arrays.stream(vectors).forEach(vector -> Arrays.fill(vector, -0.3));
    double[] read = new double[100_000];
    assertThat(total(request(4), Collections.nCopies(3, BigDecimal.ZERO), vectors).read(read, read))
        .isTrue();
    // The mean's standard error is √(3 · 0.21 / 100,000) = 0.0025.
    assertThat(Arrays.stream(read).average().orElseThrow()).isBetween(-0.91, -0.89);
  }

  @Test
  void numbersOfAnySizeAddExactlyWithTheFullRange() {
    List<BigDecimal> numbers =
        Stream.of(-1e300, Double.MIN_VALUE, 0.1).map(BigDecimal::new).toList();
    assertThat(total(request(0), numbers, new double[3][0]).misfit()).isTrue();
    MaskedTotal total =
        total(request(0).toBuilder().setFullRange(true).build(), numbers, new double[3][0]);
    assertThat(total.number(0))
        .isEqualByComparingTo(numbers.stream().reduce(BigDecimal::add).orElseThrow());
  }

  private static SumRequest windowed(NumberWindow window) {
    return request(0).toBuilder().addAllWindows(NumberWindow.pack(List.of(window))).build();
  }

  @Test
  void aWindowGivesTheTotalToItsErrorOrShowsThatItWrapped() {
    List<BigDecimal> numbers =
        Stream.of(1e9 + 0.123456, -2e9, 1e9 + 77).map(BigDecimal::new).toList();
    SumRequest request = windowed(NumberWindow.of(1, 1e-4, 3));
    assertThat(upload(0, request, numbers.get(0)).size()).isEqualTo(10 + 2);
    upload(1, request, numbers.get(1));
    upload(2, request, numbers.get(2));
    for (int repeat = 0; repeat < 50; repeat++) {
      MaskedTotal total = total(request, numbers, new double[3][0]);
      assertThat(total.readNumbers(new double[] {78})).isTrue();
      assertThat(total.number(0).doubleValue()).isBetween(77.123356, 77.123556);
      assertThat(total(request, numbers, new double[3][0]).readNumbers(new double[] {70}))
          .isFalse();
    }
  }

  /** So a coordinator that chooses the windows learns nothing that whole numbers would hide. */
  @Test
  void aWindowIsCutFromTheMaskedNumber() {
    for (int lowest = 1; lowest < 150; lowest += 7) {
      BigInteger whole = uploadedNumber(request(0));
      BigInteger rounded = whole.add(BigInteger.ONE.shiftLeft(lowest - 1)).shiftRight(lowest);
      assertThat(uploadedNumber(windowed(new NumberWindow(lowest, 9))))
          .isEqualTo(rounded.mod(BigInteger.valueOf(512)));
    }
  }

  /** What follows the header, under masks that are always the same. */
  private BigInteger uploadedNumber(SumRequest request) {
    var summand =
        new MaskedSummand(
            ByteString.EMPTY,
            request,
            List.of(new BigDecimal("3.7")),
            false,
            new double[0],
            1,
            noises.get(0));
    summand.mask(new KeyStream().restart(privateKey("k")), true);
    byte[] upload = summand.toBytes().toByteArray();
    return Primitives.fromLittleEndian(upload, 10, upload.length - 10);
  }

  @Test
  void sitesThatAreNotFiniteDoNotUncoverTheOthers() {
    MaskedTotal total =
        total(
            request(40), Arrays.asList(BigDecimal.TEN, null, null), new double[][] {{5}, {0}, {0}});
    double[] read = new double[1];
    assertThat(total.notFinite()).isTrue();
    assertThat(total.read(read, read)).isFalse();
    assertThat(Math.abs(read[0])).isGreaterThan(1e6);
    assertThat(total.number(0).abs()).isGreaterThan(BigDecimal.valueOf(1e6));
  }

  @Test
  void masksCancelOnlyIfAllSitesWereAskedTheSame() {
    SumRequest request = request(0);
    MaskedTotal total = new MaskedTotal(request.toByteString(), request, 1, 0);
    total.add(upload(0, request.toBuilder().setTotalRows(1).build(), BigDecimal.TEN));
    total.add(upload(1, request, BigDecimal.ZERO));
    total.add(upload(2, request, BigDecimal.ZERO));
    assertThat(total.impossible()).isTrue();
    assertThat(total.number(0).abs()).isGreaterThan(BigDecimal.valueOf(1e6));
  }

  @Test
  void aKeyOfSmallOrderIsRefused() {
    assertThatThrownBy(() -> Primitives.sharedSecret(privateKey("a"), new byte[32]))
        .isInstanceOf(MalformedException.class);
  }
}
