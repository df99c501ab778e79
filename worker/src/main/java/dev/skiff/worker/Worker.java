package dev.skiff.worker;

import static java.util.Objects.requireNonNull;

import dev.skiff.Dataset;
import dev.skiff.SkiffException;
import dev.skiff.internal.client.Client;
import dev.skiff.internal.client.ClientSettings;
import dev.skiff.internal.custom.NetworkSource;
import dev.skiff.internal.ledger.LedgerFile;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.net.HttpProxy;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.tls.TlsFiles;
import io.micrometer.core.instrument.MeterRegistry;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * A site in a federation. It dials the coordinator, answers its instructions in the background and
 * reconnects by itself. Any thread may call its methods.
 *
 * <pre>{@code
 * try (Worker worker =
 *     Worker.builder().coordinator("localhost:7070").name("oslo").operator(mine).start()) {
 *   double[] z = worker.await().solution();
 * }
 * }</pre>
 *
 * <p>It logs through {@link System.Logger}, under the name of this class.
 */
public final class Worker implements AutoCloseable {
  private final Client client;

  private Worker(Client client) {
    this.client = client;
  }

  /** A builder, which needs a coordinator, a name, and an operator, a network or a data set. */
  public static Builder builder() {
    return new Builder();
  }

  /**
   * Makes an empty ledger for {@link Builder#ledger}, as {@code skiff ledger --new} does. Call it
   * once, when the site is set up. Calling it whenever the file is missing would let a lost file
   * reset the budget.
   *
   * @throws SkiffException if the file exists, or cannot be written
   */
  public static void createLedger(Path file) {
    LedgerFile.create(file);
  }

  /**
   * Waits for the end of a job. With a standing coordinator, each call returns the next job's end;
   * the latest 16 are kept for it. Once the coordinator has no more jobs, it repeats the last.
   *
   * @throws SkiffException if the job failed, or the worker was refused, gave up or was closed
   * @throws InterruptedException if this thread is interrupted; the worker goes on
   */
  public Result await() throws InterruptedException {
    return new Result(client.await());
  }

  /** Whether the worker still serves its coordinator, or is trying to reach it. */
  public boolean isRunning() {
    return client.isRunning();
  }

  /** Leaves the coordinator, interrupts the worker's own threads and waits for them to end. */
  @Override
  public void close() {
    client.close();
  }

  /** The settings of a worker. One thread uses a builder. */
  public static final class Builder {
    private final ClientSettings settings = new ClientSettings();
    private @Nullable Address coordinator;
    private @Nullable Source source;

    private Builder() {
      System.Logger logger = System.getLogger(Worker.class.getName());
      settings.log = line -> logger.log(System.Logger.Level.INFO, line);
      settings.wantsModel = true;
    }

    /** Where the coordinator listens, as HOST:PORT. */
    public Builder coordinator(String address) {
      coordinator = Address.parse(address);
      return this;
    }

    /** The site's name, of 1 to 64 characters. With TLS it defaults to the certificate's. */
    public Builder name(String name) {
      settings.name = requireNonNull(name);
      return this;
    }

    /** Serves an operator of your own, for jobs with {@code --model custom}. */
    public Builder operator(Operator operator) {
      source = new OperatorSource(requireNonNull(operator));
      return this;
    }

    /** Serves a neural network of your own, for jobs with {@code --model custom}. */
    public Builder network(Network network) {
      source = new NetworkSource(new NetworkCalls(requireNonNull(network)), null);
      return this;
    }

    /** Serves rows, for the built-in models. */
    public Builder data(Dataset data) {
      source = rows(data);
      return this;
    }

    /**
     * Serves a further table under the worker's policy, for the jobs that name it in {@code
     * --dataset}.
     */
    public Builder dataset(String name, Dataset data) {
      settings.datasets.put(name, rows(data));
      return this;
    }

    /** Serves a further table under a policy of its own, which is given as for {@link #policy}. */
    public Builder dataset(String name, Dataset data, String policy) {
      settings.datasetPolicies.put(name, Policy.named(policy));
      return dataset(name, data);
    }

    private static Source rows(Dataset data) {
      if (!(data instanceof Source rows)) {
        throw new IllegalArgumentException("a Dataset must come from dev.skiff.operators.Datasets");
      }
      return rows;
    }

    /**
     * Serves a study only once {@code skiff approve} has recorded an approval in this folder. The
     * studies that wait are saved there. The worker's data must be files.
     */
    public Builder approvals(Path folder) {
      settings.approvals = requireNonNull(folder);
      return this;
    }

    /** Uses mutual TLS, with a folder from {@code skiff certs}. */
    public Builder tls(Path folder) {
      settings.tls = TlsFiles.in(folder);
      return this;
    }

    /** Uses mutual TLS, with your organisation's own PEM files. The revocation list is optional. */
    public Builder tls(Path ca, Path certificate, Path key, @Nullable Path revocations) {
      settings.tls = new TlsFiles(ca, certificate, key, revocations);
      return this;
    }

    /** Allows plaintext beyond loopback. */
    public Builder insecure() {
      settings.insecure = true;
      return this;
    }

    /**
     * Reaches the coordinator through a forward proxy.
     *
     * @param url {@code http://host:port}, or {@code http://user:password@host:port}
     * @throws SkiffException if it has another form
     */
    public Builder proxy(String url) {
      settings.proxy = HttpProxy.parse(url);
      return this;
    }

    /**
     * Refuses the jobs that could give a row away. The default is no policy.
     *
     * @param policy "standard", "strict", "approved", "private" or the path of a policy file
     * @throws SkiffException if it is none of these, or the file is not valid
     */
    public Builder policy(String policy) {
      settings.policy = Policy.named(policy);
      return this;
    }

    /**
     * Records in this file what private jobs cost each table. A policy with a privacy budget needs
     * one, which {@link Worker#createLedger} has made.
     */
    public Builder ledger(Path file) {
      settings.ledger = requireNonNull(file);
      return this;
    }

    /** Appends JSON lines to this file, of what each job asked, what left and what was refused. */
    public Builder audit(Path file) {
      settings.audit = requireNonNull(file);
      return this;
    }

    /** Records bytes, compute time and reconnections in the host's registry. */
    public Builder meterRegistry(MeterRegistry registry) {
      settings.registry = requireNonNull(registry);
      return this;
    }

    /**
     * Computes the built-in models on so many threads. The default is one, and the model does not
     * depend on it.
     *
     * @throws SkiffException unless it is from 1 to 1,024
     */
    public Builder threads(int threads) {
      settings.threads = ThreadTeam.checked(threads);
      return this;
    }

    /** Computes on the host's threads, one task at a time, instead of a thread of its own. */
    public Builder executor(Executor executor) {
      settings.executor = requireNonNull(executor);
      return this;
    }

    /** How long to keep trying to reach the coordinator at first. The default is 30 s. */
    public Builder connectTimeout(Duration timeout) {
      settings.connectTimeout = requireNonNull(timeout);
      return this;
    }

    /** How long to keep trying after a connection is lost. The default is 7 days. */
    public Builder reconnectTimeout(Duration timeout) {
      settings.reconnectTimeout = requireNonNull(timeout);
      return this;
    }

    /** Whether results carry the final model, which costs its bytes. The default is true. */
    public Builder fetchModel(boolean fetch) {
      settings.wantsModel = fetch;
      return this;
    }

    /** For the gossip methods: the HOST:PORT to listen on, and the one that neighbours dial. */
    public Builder peerAddress(String listen, String advertised) {
      settings.peerListen = Address.parse(listen);
      settings.peerAdvertise = Address.parse(advertised);
      return this;
    }

    /**
     * Starts the worker, without waiting for the coordinator.
     *
     * @throws SkiffException if a setting is missing or wrong
     */
    public Worker start() {
      if (coordinator == null || (source == null && settings.datasets.isEmpty())) {
        throw new SkiffException(
            "a worker needs coordinator(...), and operator(...), network(...) or data(...)");
      }
      return new Worker(Client.start(coordinator, source, settings));
    }
  }
}
