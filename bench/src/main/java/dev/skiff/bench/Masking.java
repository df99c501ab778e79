package dev.skiff.bench;

import com.google.gson.Gson;
import com.google.protobuf.ByteString;
import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.mask.MaskedSummand;
import dev.skiff.internal.mask.PairMasks;
import dev.skiff.internal.mask.Primitives;
import dev.skiff.internal.mask.PrivateNoise;
import dev.skiff.v1.DataOptions;
import dev.skiff.v1.Plan;
import dev.skiff.v1.Secure;
import dev.skiff.v1.SumRequest;
import java.security.SecureRandom;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/** Times one site as it rounds, masks and packs a vector. Each turn prints a line of JSON. */
public final class Masking {
  private Masking() {}

  /** Takes {@code dimension}, {@code peers}, {@code bits}, {@code warmups} and {@code turns}. */
  public static void main(String[] arguments) {
    Settings settings = new Settings(arguments);
    SecureRandom random = new SecureRandom();
    PairMasks masks = masks(settings.count("peers"), random);
    PrivateNoise noise = new PrivateNoise(random);
    double[] vector = new SplittableRandom(1).doubles(settings.count("dimension"), -1, 1).toArray();
    int bits = settings.count("bits");
    SumRequest request =
        SumRequest.newBuilder()
            .setSpacing(Scale.atLeast(Math.scalb(2.0, -bits)))
            .setBits(bits)
            .build();
    ByteString asked = request.toByteString();
    for (int turn = -settings.count("warmups"); turn < settings.count("turns"); turn++) {
      long start = System.nanoTime();
      MaskedSummand summand =
          new MaskedSummand(
              asked, request, List.of(), /* needsFullRange= */ false, vector, 1, noise);
      ByteString context =
          PairMasks.context(DataOptions.getDefaultInstance(), Plan.getDefaultInstance(), vector);
      ByteString upload = masks.mask(summand, context, asked);
      double seconds = (System.nanoTime() - start) / 1e9;
      if (turn >= 0) {
        System.out.println(new Gson().toJson(Map.of("seconds", seconds, "bytes", upload.size())));
      }
    }
  }

  /** The masks of the last site in a list. */
  private static PairMasks masks(int peers, SecureRandom random) {
    Secure.KeyList.Builder list = Secure.KeyList.newBuilder();
    byte[] privateKey = new byte[Primitives.KEY_BYTES];
    for (int site = 0; site <= peers; site++) {
      random.nextBytes(privateKey);
      list.addNames("site-" + site).addKeys(ByteString.copyFrom(Primitives.publicKey(privateKey)));
    }
    return new PairMasks(1, list.build(), peers, privateKey);
  }
}
