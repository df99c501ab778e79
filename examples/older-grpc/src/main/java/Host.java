import com.google.common.base.Strings;
import com.google.protobuf.Message;
import dev.skiff.model.Model;
import dev.skiff.operators.Datasets;
import dev.skiff.worker.Worker;
import io.grpc.ManagedChannel;
import io.grpc.Server;
import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthGrpc;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.protobuf.services.HealthStatusManager;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** A service on gRPC 1.60, protobuf 3.25 and Guava 31 that embeds a worker and uses its model. */
final class Host {
  /** Takes HOST:PORT, a folder of certificates, and a table with a column x. */
  public static void main(String[] args) throws Exception {
    Server server =
        NettyServerBuilder.forAddress(new InetSocketAddress("127.0.0.1", 0))
            .addService(new HealthStatusManager().getHealthService())
            .build()
            .start();
    ManagedChannel channel =
        NettyChannelBuilder.forAddress("localhost", server.getPort()).usePlaintext().build();
    Model model;
    try (Worker worker =
        Worker.builder()
            .coordinator(args[0])
            .tls(Path.of(args[1]))
            .data(Datasets.file(Path.of(args[2])))
            .policy("standard")
            .start()) {
      HealthCheckRequest request = HealthCheckRequest.getDefaultInstance();
      System.out.println("own " + HealthGrpc.newBlockingStub(channel).check(request));
      model = Model.parse(worker.await().modelJson().orElseThrow());
    } finally {
      channel.shutdownNow();
      server.shutdownNow();
    }
    System.out.printf("at 10: %.2f%n", model.predict(Map.of("x", 10)).value());
    for (Class<?> own : List.of(Server.class, Message.class, Strings.class)) {
      System.out.println("own " + own.getProtectionDomain().getCodeSource().getLocation());
    }
  }
}
