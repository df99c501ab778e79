package dev.skiff.internal.coordinator.method.gossip;

import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Turns the workers' running totals into increments, so that nothing counts twice or is lost. */
final class GossipCounters implements Persistent {
  private record Sent(String worker, long instance, long bytes) {}

  private static final Sent NOTHING = new Sent("", 0, 0);

  private final Map<String, Sent> byWorker = new TreeMap<>();
  long rounds;

  /** Returns how many of the rounds before this one are new. */
  long advanceTo(long round) {
    long fresh = Math.max(0, round - rounds);
    rounds += fresh;
    return fresh;
  }

  /** Notes which instance of a worker the next totals come from. */
  void open(String worker, long instance) {
    if (byWorker.getOrDefault(worker, NOTHING).instance != instance) {
      byWorker.put(worker, new Sent(worker, instance, 0));
    }
  }

  /** Returns how many of these bytes are new. */
  long sent(String worker, long bytes) {
    Sent before = byWorker.getOrDefault(worker, NOTHING);
    long fresh = Math.max(0, bytes - before.bytes);
    byWorker.put(worker, new Sent(worker, before.instance, before.bytes + fresh));
    return fresh;
  }

  @Override
  public void persist(Fields fields) {
    rounds = fields.integer("rounds", rounds);
    fields
        .list(
            "sent",
            List.copyOf(byWorker.values()),
            NOTHING,
            (item, sent) ->
                new Sent(
                    item.text("worker", sent.worker),
                    item.integer("instance", sent.instance),
                    item.integer("bytes", sent.bytes)))
        .forEach(sent -> byWorker.put(sent.worker, sent));
  }
}
