package dev.skiff.certificates;

import static java.time.Duration.ofDays;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import dev.skiff.internal.certs.Authority;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.server.Coordinator;
import dev.skiff.internal.server.ServerSettings;
import dev.skiff.internal.tls.Role;
import dev.skiff.internal.tls.TlsFiles;
import dev.skiff.testing.AffineSite;
import dev.skiff.testing.Federation;
import dev.skiff.testing.Gated;
import dev.skiff.testing.Waits;
import dev.skiff.worker.Worker;
import io.grpc.ChannelCredentials;
import io.grpc.Grpc;
import io.grpc.ManagedChannel;
import io.grpc.TlsChannelCredentials;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** A real coordinator under TLS, with a job that its first site holds up until told to go on. */
final class SecureJob implements AutoCloseable {
  final Authority ca;

  private final List<AffineSite> sites;
  private final Path out;
  private final Path hub;
  private final List<Gated> operators;
  private final Coordinator coordinator;
  private final List<Worker> workers = new ArrayList<>();
  private final List<ManagedChannel> channels = new ArrayList<>();

  SecureJob(Path dir, int size) {
    ca = Authority.create(dir.resolve("certs"), Clock.systemUTC(), ofDays(10));
    hub = ca.issue(Role.COORDINATOR, Authority.COORDINATOR, List.of("127.0.0.1"), ofDays(1));
    out = dir.resolve("out");
    sites = AffineSite.saddles(5, size, 6, 10);
    operators = Gated.all(sites);
    operators.get(0).haltAt(6);
    ServerSettings settings = new ServerSettings();
    settings.tls = TlsFiles.in(hub);
    JobSpec job = Federation.job(size, "auto").withLimits(1e-9, 100_000);
    coordinator = Coordinator.forJob(settings, job, out);
  }

  Path issue(Role role, String name) {
    return ca.issue(role, name, List.of(), ofDays(1));
  }

  /** Starts the next site, which is given no name but its certificate's. */
  Worker join(String name, Duration lifetime) {
    return start(ca.issue(Role.WORKER, name, List.of(), lifetime), workers.size());
  }

  /** Starts a site again, with a new certificate. */
  void rejoin(String name, int site) {
    start(ca.renew(Role.WORKER, name, List.of(), ofDays(1)), site);
  }

  private Worker start(Path folder, int site) {
    Worker worker =
        Worker.builder()
            .coordinator(coordinator.address().toString())
            .tls(folder)
            .operator(operators.get(site))
            .start();
    workers.add(worker);
    return worker;
  }

  void awaitMidRound() throws Exception {
    operators.get(0).awaitHalt();
  }

  /** Lets the job end, and checks it against a direct solution. */
  Summary finish() throws Exception {
    operators.get(0).release();
    Summary summary = coordinator.result().get(60, SECONDS);
    assertThat(summary.outcome().status().key()).isEqualTo("converged");
    assertThat(workers.get(0).await().solution())
        .containsExactly(AffineSite.solution(sites), within(1e-7));
    return summary;
  }

  /** A client built on gRPC's own TLS, which shows this folder's certificate, or none for null. */
  ManagedChannel dialAs(Path folder) throws IOException {
    TlsChannelCredentials.Builder tls =
        TlsChannelCredentials.newBuilder().trustManager(TlsFiles.in(hub).ca().toFile());
    if (folder != null) {
      TlsFiles files = TlsFiles.in(folder);
      tls.keyManager(files.certificate().toFile(), files.key().toFile());
    }
    return dial(tls.build());
  }

  ManagedChannel dial(ChannelCredentials credentials) {
    ManagedChannel channel =
        Grpc.newChannelBuilder(coordinator.address().toString(), credentials).build();
    channels.add(channel);
    return channel;
  }

  /** The details of the event log's whole lines of one kind. */
  List<String> events(String kind) throws IOException {
    String text = Files.readString(out.resolve("events.jsonl"));
    List<String> details = new ArrayList<>();
    for (String line : text.substring(0, text.lastIndexOf('\n') + 1).lines().toList()) {
      JsonObject event = JsonParser.parseString(line).getAsJsonObject();
      if (event.get("event").getAsString().equals(kind)) {
        details.add(event.get("detail").getAsString());
      }
    }
    return details;
  }

  void awaitEvent(String kind, String phrase) throws Exception {
    Waits.until(
        kind + ": " + phrase, () -> events(kind).stream().anyMatch(line -> line.contains(phrase)));
  }

  @Override
  public void close() {
    channels.forEach(ManagedChannel::shutdownNow);
    workers.forEach(Worker::close);
    coordinator.close();
  }
}
