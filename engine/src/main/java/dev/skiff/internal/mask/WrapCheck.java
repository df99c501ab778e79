package dev.skiff.internal.mask;

import com.google.protobuf.ByteString;
import java.math.BigInteger;
import java.nio.ByteBuffer;

/**
 * A hash of a vector of integers that adds as the vectors do: a polynomial in r, modulo a prime. A
 * total that has wrapped differs from the true one by less than the prime in each entry, so it has
 * the same hash only if r is one of at most d roots, a chance of d in 2⁶¹.
 */
final class WrapCheck {
  static final int BITS = 61;
  static final long PRIME = (1L << BITS) - 1;

  private final long r;
  private long hash;

  WrapCheck(ByteString request) {
    r = ByteBuffer.wrap(Primitives.sha256(request.toByteArray())).getLong() >>> (Long.SIZE - BITS);
  }

  /** Takes in the next entry, whose magnitude is at most the prime. */
  void add(long entry) {
    long low = hash * r;
    // 2⁶¹ is 1 modulo the prime, so the product's high bits are added to its low ones.
    long product =
        (low & PRIME) + (low >>> BITS | Math.multiplyHigh(hash, r) << (Long.SIZE - BITS));
    long sum = product + (entry < 0 ? entry + PRIME : entry);
    hash = (sum & PRIME) + (sum >>> BITS);
    hash = hash >= PRIME ? hash - PRIME : hash;
  }

  /** Takes in the next entry, of any size. */
  void add(BigInteger entry) {
    add(entry.mod(BigInteger.valueOf(PRIME)).longValue());
  }

  long value() {
    return hash;
  }
}
