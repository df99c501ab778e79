package dev.skiff.internal.tls;

import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;

/** The present time, plus however far a test has skipped ahead. */
final class MovableClock extends Clock {
  private volatile Duration ahead = Duration.ZERO;

  void skipTo(Duration offset) {
    ahead = offset;
  }

  @Override
  public Instant instant() {
    return Instant.now().plus(ahead);
  }

  @Override
  public ZoneId getZone() {
    return ZoneOffset.UTC;
  }

  @Override
  public Clock withZone(ZoneId zone) {
    throw new UnsupportedOperationException();
  }
}
