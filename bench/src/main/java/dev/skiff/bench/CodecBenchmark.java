package dev.skiff.bench;

import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.Draw;
import dev.skiff.internal.compress.Grid;
import java.util.Arrays;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** Millions of values a second through each codec, beside a plain double-to-float copy. */
@State(Scope.Thread)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@OperationsPerInvocation(CodecBenchmark.VALUES)
@Fork(1)
@Warmup(iterations = 3, time = 300, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 3, time = 300, timeUnit = TimeUnit.MILLISECONDS)
public class CodecBenchmark {
  static final int VALUES = 1 << 16;

  private final double[] decoded = new double[VALUES];
  private final float[] narrowed = new float[VALUES];
  private final double[] values = gaussians();

  /** A codec, and the values as it packs them. */
  @State(Scope.Thread)
  public static class Codec {
    @Param({"q8", "q4", "grid"})
    public String name = "q8";

    private Compressor compressor = Grid.withError(0.05);
    private byte[] payload = {};

    @Setup
    public void pack() {
      compressor = name.equals("grid") ? compressor : Compressor.parse(name);
      payload = compressor.encode(gaussians(), Draw.NONE);
    }
  }

  private static double[] gaussians() {
    Random random = new Random(1);
    double[] values = new double[VALUES];
    Arrays.setAll(values, i -> random.nextGaussian());
    return values;
  }

  @Benchmark
  public byte[] encode(Codec codec) {
    return codec.compressor.encode(values, Draw.NONE);
  }

  @Benchmark
  public double[] decode(Codec codec) {
    codec.compressor.decode(codec.payload, decoded, Draw.NONE);
    return decoded;
  }

  @Benchmark
  public float[] copy() {
    for (int i = 0; i < VALUES; i++) {
      narrowed[i] = (float) values[i];
    }
    return narrowed;
  }
}
