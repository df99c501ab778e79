package dev.skiff.internal.cli;

import com.google.protobuf.ByteString;
import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.gate.SiteCredentials;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.net.CallFailures;
import dev.skiff.internal.net.HttpProxy;
import dev.skiff.internal.net.NetworkThread;
import dev.skiff.internal.submission.Submissions;
import dev.skiff.internal.tls.Tls;
import dev.skiff.internal.tls.TlsFiles;
import dev.skiff.v1.AdminGrpc;
import dev.skiff.v1.AdminGrpc.AdminBlockingStub;
import dev.skiff.v1.JobClaim;
import dev.skiff.v1.SubmitRequest;
import io.grpc.ChannelCredentials;
import io.grpc.InsecureChannelCredentials;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags that reach a coordinator's Admin service, and calls to it. */
final class AdminOptions {
  /** A coordinator answers these calls at once, so after this long it counts as absent. */
  private static final int DEADLINE_SECONDS = 30;

  @Option(
      names = "--coordinator",
      paramLabel = "HOST:PORT",
      description = "Where the coordinator listens. Default: 127.0.0.1:7070.")
  Address coordinator = CoordinatorCommand.DEFAULT_ADDRESS;

  @Mixin ProxyOption proxy;
  @Mixin TlsOptions tls;

  /**
   * The request with the caller's signature on each of its jobs, if the caller has a certificate.
   */
  SubmitRequest signed(SubmitRequest request) {
    TlsFiles files = tls.files();
    if (files == null) {
      return request;
    }
    SiteCredentials own = Tls.load(files).siteCredentials();
    SubmitRequest.Builder signed = request.toBuilder();
    for (JobClaim claim : Submissions.claims(request)) {
      ByteString bytes = claim.toByteString();
      signed
          .addSubmissionsBuilder()
          .setClaim(bytes)
          .setSignature(own.sign(Submissions.message(bytes)));
    }
    return signed.build();
  }

  /** Makes one short call. */
  <T> T call(Function<AdminBlockingStub, T> call) {
    return session(admin -> call.apply(withDeadline(admin)));
  }

  static AdminBlockingStub withDeadline(AdminBlockingStub admin) {
    return admin.withDeadlineAfter(DEADLINE_SECONDS, TimeUnit.SECONDS);
  }

  /** Makes calls on one connection, and puts their failures into words. */
  <T> T session(Function<AdminBlockingStub, T> calls) {
    TlsFiles files = tls.files();
    coordinator.requireSafe(files != null, tls.insecure);
    HttpProxy via = proxy.read();
    if (via != null) {
      via.address().requireSafe(files != null, tls.insecure);
    }
    ChannelCredentials credentials =
        files == null
            ? InsecureChannelCredentials.create()
            : Tls.load(files).coordinatorCredentials();
    try (NetworkThread network = new NetworkThread("skiff-admin")) {
      return calls.apply(AdminGrpc.newBlockingStub(network.dial(coordinator, credentials, via)));
    } catch (StatusRuntimeException e) {
      throw explain(e.getStatus());
    }
  }

  private SkiffException explain(Status status) {
    String why = CallFailures.describe(status);
    if (CallFailures.isDistrust(status)) {
      return new BadInputException("cannot call " + coordinator + ": " + why);
    }
    return switch (status.getCode()) {
      case UNAVAILABLE, DEADLINE_EXCEEDED, UNIMPLEMENTED ->
          new BadInputException(
              "no coordinator at "
                  + coordinator
                  + " ("
                  + why
                  + HttpProxy.hint(proxy.read(), System.getenv())
                  + "); check --coordinator");
      case INVALID_ARGUMENT, NOT_FOUND, FAILED_PRECONDITION, PERMISSION_DENIED ->
          new BadInputException(why);
      default -> new SkiffException(why);
    };
  }
}
