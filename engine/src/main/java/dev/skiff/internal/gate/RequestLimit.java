package dev.skiff.internal.gate;

import dev.skiff.internal.mask.Primitives;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.Set;

/**
 * Bounds the different forms in which one job asks for a sum that it needs only once. A repeat of
 * an earlier form gets the same figures, so it is free, and so are the retries after a fault.
 */
final class RequestLimit {
  /**
   * An honest job needs one form. It needs another only if a site's data changes during the set-up,
   * or if the coordinator crashes while it collects the scores and then ends at another point. This
   * leaves room for seven such accidents, and is far too few for a search by halving.
   */
  static final int MOST_FORMS = 8;

  private final String what;
  private final int most;
  private final Set<String> digests = new HashSet<>();

  /** The phrase names the sum in a refusal. */
  RequestLimit(String what) {
    this(what, 1);
  }

  /** The limit for a job that needs the sum once for each of so many fits. */
  RequestLimit(String what, int fits) {
    this.what = what;
    most = MOST_FORMS + fits - 1;
  }

  /** Counts the form that these bytes make up, and refuses one too many. */
  void admit(byte[]... form) {
    String digest = HexFormat.of().formatHex(Primitives.sha256(form));
    ProtocolRefusal.unless(
        digests.size() < most || digests.contains(digest),
        "the job has asked for %s in %d different ways, and needs one".formatted(what, most));
    digests.add(digest);
  }

  /** How many different forms were admitted. */
  int forms() {
    return digests.size();
  }
}
