package dev.skiff.containers;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.awaitility.Awaitility.await;

import com.github.dockerjava.api.model.ExposedPort;
import com.github.dockerjava.api.model.PortBinding;
import com.github.dockerjava.api.model.Ports;
import com.google.gson.JsonArray;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.testcontainers.containers.Container.ExecResult;
import org.testcontainers.containers.GenericContainer;
import org.testcontainers.containers.Network;
import org.testcontainers.containers.wait.strategy.Wait;
import org.testcontainers.images.builder.Transferable;

/** Skiff's image as a standing coordinator and three workers, seen through a real Prometheus. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@EnabledIfEnvironmentVariable(
    named = "SKIFF_IMAGE",
    matches = ".+",
    disabledReason =
        "needs Docker, and Skiff's image named in SKIFF_IMAGE; see docs/operator/deploy.md")
class FederationTest {
  private static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final int READABLE = 0644;
  private static final String SCRAPING =
      """
      global: {scrape_interval: 500ms}
      scrape_configs:
        - job_name: skiff
          static_configs: [targets: ['coordinator:9464', 'a:9464', 'b:9464', 'c:9464']]
      """;

  /** Each site's points, as x and y. */
  private static final Map<String, double[][]> SITES =
      Map.of(
          "a", new double[][] {{0, 1}, {1, 2}, {2, 6}},
          "b", new double[][] {{3, 5}, {4, 11}, {5, 9.5}, {6, 14}},
          "c", new double[][] {{7, 3}, {8, 30}, {9, 12}});

  private final List<GenericContainer<?>> containers = new ArrayList<>();
  private final Map<String, GenericContainer<?>> workers = new TreeMap<>();
  private final HttpClient http = HttpClient.newHttpClient();
  private Network network;
  private GenericContainer<?> coordinator;
  private GenericContainer<?> prometheus;

  @BeforeAll
  void start() {
    network = Network.newNetwork();
    coordinator =
        skiff("coordinator", "coordinator --listen 0.0.0.0:7070")
            .waitingFor(Wait.forLogMessage(".*listening on.*", 1));
    coordinator.start();
    SITES.keySet().forEach(this::startWorker);
    prometheus =
        container(
                requireNonNullElse(System.getenv("PROMETHEUS_IMAGE"), "prom/prometheus:v3.5.0"),
                "prometheus")
            .withCopyToContainer(
                Transferable.of(SCRAPING, READABLE), "/etc/prometheus/prometheus.yml")
            .withExposedPorts(9090)
            .withCreateContainerCmdModifier(
                create ->
                    create
                        .getHostConfig()
                        .withPortBindings(
                            new PortBinding(
                                Ports.Binding.bindIp("127.0.0.1"), ExposedPort.tcp(9090))))
            .waitingFor(Wait.forHttp("/-/ready"));
    prometheus.start();
  }

  @AfterAll
  void stop() {
    containers.forEach(GenericContainer::stop);
    network.close();
  }

  @Test
  void trainsTheModelOfThePooledRows() throws Exception {
    finish(submit("--workers 3"), "converged");

    assertObjective("a", "b", "c");
    expect("count(skiff_bytes_total > 0) == 6");
    expect("skiff_relative_residual <= 1e-6");
    expect("sum(skiff_site_connected) == 3");
  }

  @Test
  void waitsForAKilledWorkerAndFinishesWithItsSuccessor() throws Exception {
    String job = killInMidRun("--workers 3");
    expect("changes(skiff_rounds_total[2s]) == 0");
    expect("skiff_job_state{state='running'} == 1");

    startWorker("c");

    finish(job, "converged");
    expect("sum(skiff_worker_up) == 3");
    assertObjective("a", "b", "c");
  }

  @Test
  void goesOnWithoutAKilledWorkerWhereThatIsAllowed() throws Exception {
    String job = killInMidRun("--workers 3 --min-workers 2 --patience 5s");

    finish(job, "converged");
    assertObjective("a", "b");
    startWorker("c");
  }

  /** Starts a slow job and kills worker c in it. */
  private String killInMidRun(String flags) throws Exception {
    String job = submit(flags + " --method marina --compressor q8 --step 0.001");
    expect("skiff_job_state{state='running'} == 1");
    coordinator.getDockerClient().killContainerCmd(id("c")).exec();
    expect("skiff_worker_up{worker='c'} == 0");
    expect("up{instance='c:9464'} == 0");
    expect("skiff_workers_connected == 2");
    return job;
  }

  private void assertObjective(String... sites) throws Exception {
    assertThat(query("skiff_objective"))
        .singleElement()
        .satisfies(
            value -> assertThat(value).isCloseTo(leastSquares(sites), withinPercentage(1e-4)));
  }

  /** Half the mean squared error of the best line through these sites' points, in closed form. */
  private static double leastSquares(String... sites) {
    List<double[]> points = new ArrayList<>();
    for (String site : sites) {
      points.addAll(List.of(SITES.get(site)));
    }
    double meanX = points.stream().mapToDouble(p -> p[0]).average().orElseThrow();
    double meanY = points.stream().mapToDouble(p -> p[1]).average().orElseThrow();
    double xx = points.stream().mapToDouble(p -> (p[0] - meanX) * (p[0] - meanX)).sum();
    double xy = points.stream().mapToDouble(p -> (p[0] - meanX) * (p[1] - meanY)).sum();
    double yy = points.stream().mapToDouble(p -> (p[1] - meanY) * (p[1] - meanY)).sum();
    return (yy - xy * xy / xx) / (2 * points.size());
  }

  private String submit(String flags) throws Exception {
    return admin("submit --model linear --l2 0 " + flags);
  }

  /** Waits for the job's end, and for a scrape that comes after it. */
  private void finish(String job, String status) throws Exception {
    await()
        .atMost(PATIENCE)
        .untilAsserted(
            () -> assertThat(admin("status " + job)).doesNotContain("running", "queued"));
    assertThat(admin("status " + job)).contains(status);
    double now = query("vector(time())").get(0);
    expect("timestamp(skiff_objective) > " + (long) Math.ceil(now));
    expect("skiff_job_state{state='" + status + "'} == 1");
  }

  private String admin(String command) throws IOException, InterruptedException {
    ExecResult result = coordinator.execInContainer(("skiff " + command).split(" "));
    assertThat(result.getExitCode()).as(result.getStderr()).isZero();
    return result.getStdout().strip();
  }

  private void expect(String promql) {
    await(promql).atMost(PATIENCE).until(() -> !query(promql).isEmpty());
  }

  private List<Double> query(String promql) throws IOException, InterruptedException {
    URI uri =
        URI.create(
            "http://127.0.0.1:%d/api/v1/query?query=%s"
                .formatted(prometheus.getMappedPort(9090), URLEncoder.encode(promql, UTF_8)));
    String body =
        http.send(HttpRequest.newBuilder(uri).build(), HttpResponse.BodyHandlers.ofString()).body();
    JsonArray result =
        JsonParser.parseString(body)
            .getAsJsonObject()
            .getAsJsonObject("data")
            .getAsJsonArray("result");
    return result.asList().stream()
        .map(one -> one.getAsJsonObject().getAsJsonArray("value").get(1).getAsDouble())
        .toList();
  }

  private String id(String worker) {
    return workers.get(worker).getContainerId();
  }

  private void startWorker(String name) {
    StringBuilder table = new StringBuilder("x,y\n");
    for (double[] point : SITES.get(name)) {
      table.append(point[0]).append(',').append(point[1]).append('\n');
    }
    GenericContainer<?> worker =
        skiff(name, "worker --coordinator coordinator:7070 --data /site.csv --name " + name)
            .withCopyToContainer(Transferable.of(table.toString(), READABLE), "/site.csv")
            .waitingFor(Wait.forLogMessage(".*joined.*", 1));
    worker.start();
    workers.put(name, worker);
  }

  private GenericContainer<?> skiff(String alias, String command) {
    return container(System.getenv("SKIFF_IMAGE"), alias)
        .withCommand(command + " --insecure --metrics 0.0.0.0:9464")
        .withEnv("SKIFF_JAVA_OPTS", "-XX:TieredStopAtLevel=1");
  }

  private GenericContainer<?> container(String image, String alias) {
    GenericContainer<?> container = new GenericContainer<>(image);
    containers.add(container);
    return container.withNetwork(network).withNetworkAliases(alias).withStartupTimeout(PATIENCE);
  }
}
