package dev.skiff.internal.mask;

import static com.google.protobuf.UnsafeByteOperations.unsafeWrap;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.v1.DataOptions;
import dev.skiff.v1.Plan;
import dev.skiff.v1.Secure;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** One site's keys with each of its peers, and the chain that gives each request new masks. */
public final class PairMasks {
  private final byte[][] pairKeys;
  private final int self;
  private final KeyStream stream = new KeyStream();
  private byte[] chain;

  /** Derives the keys of the site at this place in a list. */
  public PairMasks(long job, Secure.KeyList list, int self, byte[] privateKey) {
    this.self = self;
    chain = digest(job, list);
    pairKeys = new byte[list.getKeysCount()][];
    for (int peer = 0; peer < pairKeys.length; peer++) {
      byte[] secret = Primitives.sharedSecret(privateKey, list.getKeys(peer).toByteArray());
      pairKeys[peer] = Primitives.hmac(secret, "skiff pair 1".getBytes(UTF_8), chain);
    }
  }

  /** The hash of a job's sites and their public keys. */
  public static byte[] digest(long job, Secure.KeyList list) {
    List<byte[]> parts =
        new ArrayList<>(
            List.of(
                "skiff keys 1".getBytes(UTF_8),
                ByteBuffer.allocate(Long.BYTES).putLong(job).array()));
    for (int site = 0; site < list.getNamesCount(); site++) {
      parts.add(withLength(list.getNamesBytes(site)));
      parts.add(withLength(list.getKeys(site)));
    }
    return Primitives.sha256(parts.toArray(byte[][]::new));
  }

  /**
   * All that an answer depends on besides the rows, the request and a private job's frame. The
   * point may be empty.
   */
  public static ByteString context(DataOptions options, Plan plan, double[] point) {
    return unsafeWrap(
        Primitives.sha256(
            withLength(options.toByteString()),
            withLength(plan.toByteString()),
            Packing.pack(point).toByteArray()));
  }

  /**
   * Masks the answer to a request. The masks depend on it, on its context and on all earlier ones.
   */
  public ByteString mask(MaskedSummand summand, ByteString context, ByteString request) {
    chain = Primitives.sha256(chain, withLength(context), withLength(request));
    for (int peer = 0; peer < pairKeys.length; peer++) {
      if (peer != self) {
        summand.mask(stream.restart(Primitives.hmac(pairKeys[peer], chain)), self < peer);
      }
    }
    return summand.toBytes();
  }

  private static byte[] withLength(ByteString bytes) {
    return ByteBuffer.allocate(Integer.BYTES + bytes.size())
        .putInt(bytes.size())
        .put(bytes.asReadOnlyByteBuffer())
        .array();
  }
}
