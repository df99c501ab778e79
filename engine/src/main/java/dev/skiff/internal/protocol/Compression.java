package dev.skiff.internal.protocol;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.Float32;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.compress.Grid;
import dev.skiff.internal.compress.PermK;
import dev.skiff.internal.compress.Quantizer;
import dev.skiff.internal.compress.RandK;
import dev.skiff.internal.compress.TopK;
import dev.skiff.v1.Codec;
import dev.skiff.v1.Epoch;

/**
 * How the steps of an epoch travel. A site uploads cᵢ = C(Fᵢ(z) − hᵢ), and then updates its memory
 * hᵢ in one of two ways: {@link #ofChanges} or {@link #tracking}.
 *
 * @param rate as {@code Epoch.rate} in {@code vectors.proto}
 */
public record Compression(Compressor uplink, Compressor downlink, double rate) {
  /** No compression either way. */
  public static final Compression NONE = ofChanges(new Float64(), new Float64());

  /** hᵢ ← Fᵢ(z), so each upload is the change of Fᵢ since the last step. */
  public static Compression ofChanges(Compressor uplink, Compressor downlink) {
    return new Compression(uplink, downlink, 0);
  }

  /** hᵢ ← hᵢ + rate · cᵢ, for a rate above 0, so hᵢ follows Fᵢ and the coordinator knows Σ pᵢhᵢ. */
  public static Compression tracking(Compressor uplink, Compressor downlink, double rate) {
    return new Compression(uplink, downlink, rate);
  }

  /** Whether this is {@link #tracking}. */
  public boolean tracks() {
    return rate > 0;
  }

  /** What an epoch asks for; a {@link MalformedException} if that is out of range. */
  public static Compression of(Epoch epoch) {
    require(
        epoch.getRate() >= 0
            && epoch.getRate() <= 1
            && epoch.getRank() >= 0
            && epoch.getRank() < epoch.getMembers(),
        "an Epoch has a rate or a rank out of range");
    return new Compression(
        compressor(epoch.getUplink()), compressor(epoch.getDownlink()), epoch.getRate());
  }

  /** The start of an epoch that asks for this compression. */
  public Epoch.Builder toEpoch() {
    return Epoch.newBuilder()
        .setUplink(codec(uplink))
        .setDownlink(codec(downlink))
        .setRate(rate)
        .setMembers(1);
  }

  private static Codec codec(Compressor compressor) {
    Codec.Builder codec = Codec.newBuilder();
    if (compressor instanceof Float64) {
      codec.setKind(Codec.Kind.KIND_FLOAT64);
    } else if (compressor instanceof Float32) {
      codec.setKind(Codec.Kind.KIND_FLOAT32);
    } else if (compressor instanceof Quantizer quantizer) {
      codec
          .setKind(Codec.Kind.KIND_QUANTIZED)
          .setBits(quantizer.bits())
          .setStochastic(quantizer.stochastic());
    } else if (compressor instanceof RandK randK) {
      codec.setKind(Codec.Kind.KIND_RAND_K).setFraction(randK.fraction());
    } else if (compressor instanceof PermK) {
      codec.setKind(Codec.Kind.KIND_PERM_K);
    } else if (compressor instanceof TopK topK) {
      codec.setKind(Codec.Kind.KIND_TOP_K).setFraction(topK.fraction());
    } else if (compressor instanceof Grid) {
      codec.setKind(Codec.Kind.KIND_GRID);
    } else {
      throw new IllegalArgumentException(compressor + " has no codec");
    }
    return codec.build();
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
