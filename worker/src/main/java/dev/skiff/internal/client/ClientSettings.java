package dev.skiff.internal.client;

import dev.skiff.internal.net.Address;
import dev.skiff.internal.net.HttpProxy;
import dev.skiff.internal.net.NetworkThread;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.tls.TlsFiles;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.composite.CompositeMeterRegistry;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The optional settings of a {@link Client}, which the builder and the commands fill in directly.
 * The client reads them once, as it starts, so later changes do not reach it.
 */
public final class ClientSettings {
  /** The first timeout is short, because at first a wrong address is likelier than an outage. */
  public static final Duration DEFAULT_CONNECT_TIMEOUT = Duration.ofSeconds(30);

  /**
   * The later timeout is long, so that an unattended site outlasts an outage of its coordinator.
   */
  public static final Duration DEFAULT_RECONNECT_TIMEOUT = Duration.ofDays(7);

  public @Nullable String name;
  public @Nullable TlsFiles tls;
  public @Nullable HttpProxy proxy;
  public @Nullable Policy policy;
  public @Nullable Path audit;
  public @Nullable Path approvals;
  public @Nullable Path ledger;

  /**
   * Whether the coordinator and all sites are in this process, as a trial. The sites then need no
   * certificates to share noise, and no ledger to have a budget.
   */
  public boolean trial;

  /** The tables that jobs choose with {@code --dataset}, by name. */
  public final Map<String, Source> datasets = new TreeMap<>();

  /** The policies of those tables that do not have the worker's own. */
  public final Map<String, Policy> datasetPolicies = new TreeMap<>();

  /** The threads on which the site computes, the first of which is the executor's. */
  public int threads = 1;

  public boolean insecure;
  public boolean wantsModel;

  /** Whether the model that is wanted is only a network's parameters, without model.json. */
  public boolean parametersOnly;

  public Duration connectTimeout = DEFAULT_CONNECT_TIMEOUT;
  public Duration reconnectTimeout = DEFAULT_RECONNECT_TIMEOUT;
  public MeterRegistry registry = new CompositeMeterRegistry();
  public Consumer<String> log = line -> {};

  /** Where remarks on the site's data go, if not to the log. */
  public @Nullable Consumer<String> remarks;

  public @Nullable Address peerListen;
  public @Nullable Address peerAdvertise;

  /** Where to compute, if not on a thread of the client's own. */
  public @Nullable Executor executor;

  /**
   * Whether steps that take only microseconds may run on the network thread. It is not for a user's
   * operator, which might block at any call and so hold up the keepalives.
   */
  public boolean quickStepsInline;

  /** The network thread, if workers in one JVM share one. */
  public @Nullable NetworkThread networkThread;
}
