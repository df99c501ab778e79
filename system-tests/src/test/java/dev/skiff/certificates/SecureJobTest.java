package dev.skiff.certificates;

import static io.grpc.Status.Code.PERMISSION_DENIED;
import static io.grpc.Status.Code.UNAUTHENTICATED;
import static io.grpc.Status.Code.UNAVAILABLE;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofSeconds;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import com.google.protobuf.ByteString;
import dev.skiff.SkiffException;
import dev.skiff.internal.certs.Authority;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.tls.Role;
import dev.skiff.v1.AdminGrpc;
import dev.skiff.v1.CancelRequest;
import dev.skiff.v1.CoordinatorGrpc;
import dev.skiff.v1.CoordinatorGrpc.CoordinatorBlockingStub;
import dev.skiff.v1.Failure;
import dev.skiff.v1.FetchRequest;
import dev.skiff.v1.Hello;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.StartEpochResponse;
import dev.skiff.v1.StatusRequest;
import dev.skiff.v1.SubmitRequest;
import dev.skiff.v1.Upload;
import dev.skiff.v1.UploadDeltaRequest;
import dev.skiff.worker.Worker;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthGrpc;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What happens to a running job as callers are refused and certificates change. */
class SecureJobTest {
  private static final Hello BASEL = Hello.newBuilder().setName("basel").setInstance(7).build();
  private static final CancelRequest CANCEL = CancelRequest.newBuilder().setId(1).build();

  @TempDir Path dir;

  private static Status refusal(ThrowingCallable call) {
    return catchThrowableOfType(StatusRuntimeException.class, call).getStatus();
  }

  private static CoordinatorBlockingStub unary(ManagedChannel channel) {
    return CoordinatorGrpc.newBlockingStub(channel).withDeadlineAfter(30, SECONDS);
  }

  /** How a stream ends that claims to be basel's. */
  private static Status session(ManagedChannel channel) throws Exception {
    CompletableFuture<Status> end = new CompletableFuture<>();
    ClientCall<Upload, Instruction> call =
        channel.newCall(CoordinatorGrpc.getSessionMethod(), CallOptions.DEFAULT);
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onClose(Status status, Metadata trailers) {
            end.complete(status);
          }
        },
        new Metadata());
    call.sendMessage(Upload.newBuilder().setHello(BASEL).build());
    return end.get(30, SECONDS);
  }

  private static void assertShutOut(ManagedChannel channel, Status.Code code, String phrase)
      throws Exception {
    assertThat(
            List.of(
                session(channel),
                refusal(() -> unary(channel).startEpoch(BASEL)),
                refusal(() -> AdminGrpc.newBlockingStub(channel).cancel(CANCEL)),
                refusal(
                    () ->
                        HealthGrpc.newBlockingStub(channel)
                            .check(HealthCheckRequest.getDefaultInstance()))))
        .allSatisfy(
            status -> {
              assertThat(status.getCode()).as(status.toString()).isEqualTo(code);
              assertThat(status.getDescription()).contains(phrase);
            });
  }

  private SecureJob underWay(String folder) throws Exception {
    SecureJob job = new SecureJob(dir.resolve(folder), 2);
    job.join("basel", ofDays(1));
    job.join("bern", ofDays(1));
    job.awaitMidRound();
    return job;
  }

  @Test
  void outsidersAreRefusedAndTheJobEndsExactlyAsItWouldHave() throws Exception {
    Summary calm;
    Path foreign;
    try (SecureJob job = underWay("calm")) {
      calm = job.finish();
      foreign = job.ca.renew(Role.WORKER, "basel", List.of(), ofDays(1));
    }
    try (SecureJob job = underWay("besieged")) {
      Path expired =
          Authority.open(dir.resolve("besieged/certs"), Clock.offset(Clock.systemUTC(), ofDays(-2)))
              .issue(Role.ADMIN, "lapsed", List.of(), ofDays(1));
      Path revoked = job.issue(Role.ADMIN, "dismissed");
      job.ca.revoke("dismissed");

      assertShutOut(job.dialAs(null), UNAVAILABLE, "");
      assertShutOut(job.dialAs(foreign), UNAVAILABLE, "");
      assertShutOut(job.dialAs(expired), UNAUTHENTICATED, "'lapsed' expired at");
      assertShutOut(job.dialAs(revoked), UNAUTHENTICATED, "'dismissed' was revoked at");
      assertShutOut(job.dial(InsecureChannelCredentials.create()), UNAUTHENTICATED, "needs TLS");
      assertThat(String.join("\n", job.events("refused")))
          .contains(
              "it showed no certificate",
              "'basel' does not lead to a trusted CA",
              "'lapsed' expired",
              "'dismissed' was revoked",
              "it did not use TLS");

      Summary besieged = job.finish();
      assertThat(job.events("joined")).hasSize(2);
      assertThat(besieged.totals().rounds()).isEqualTo(calm.totals().rounds());
      assertThat(besieged.outcome().solution().point())
          .isEqualTo(calm.outcome().solution().point());
    }
  }

  @Test
  void membersKeepToTheirOwnRoleAndName() throws Exception {
    try (SecureJob job = underWay("roles")) {
      ManagedChannel worker = job.dialAs(job.issue(Role.WORKER, "chur"));
      ManagedChannel admin = job.dialAs(job.issue(Role.ADMIN, "ops"));
      var asAdmin = AdminGrpc.newBlockingStub(worker);
      StatusRequest status = StatusRequest.getDefaultInstance();
      assertThat(
              List.of(
                  refusal(() -> asAdmin.submit(SubmitRequest.getDefaultInstance())),
                  refusal(() -> asAdmin.status(status)),
                  refusal(() -> asAdmin.cancel(CANCEL)),
                  refusal(() -> asAdmin.fetch(FetchRequest.newBuilder().setId(1).build()).next()),
                  session(worker),
                  refusal(() -> unary(worker).startEpoch(BASEL)),
                  session(admin),
                  refusal(() -> unary(admin).startEpoch(Hello.getDefaultInstance()))))
          .extracting(Status::getCode)
          .containsOnly(PERMISSION_DENIED);
      assertThat(AdminGrpc.newBlockingStub(admin).status(status).getWorkersList())
          .containsExactly("basel", "bern");
      job.finish();
      assertThat(job.events("joined")).hasSize(2);
    }
  }

  @Test
  void aUnarySessionsSecretIsNoUseToAnotherWorkerOrAfterRevocation() throws Exception {
    try (SecureJob job = new SecureJob(dir, 2)) {
      CoordinatorBlockingStub owner = unary(job.dialAs(job.issue(Role.WORKER, "basel")));
      CoordinatorBlockingStub other = unary(job.dialAs(job.issue(Role.WORKER, "chur")));
      StartEpochResponse started = owner.startEpoch(BASEL);
      ByteString secret = started.getSession();
      // If it were accepted, this upload would end the job.
      UploadDeltaRequest giveUp =
          UploadDeltaRequest.newBuilder()
              .setSession(secret)
              .setUpload(
                  Upload.newBuilder()
                      .setRound(started.getInstruction().getRound())
                      .setFailure(Failure.newBuilder().setMessage("not mine to say")))
              .build();

      Status stolen = refusal(() -> other.uploadDelta(giveUp));
      assertThat(stolen.getCode()).isEqualTo(PERMISSION_DENIED);
      assertThat(stolen.getDescription()).contains("cannot speak for basel");
      job.ca.revoke("basel");
      job.awaitEvent("certificate", "1 revoked");
      assertThat(refusal(() -> owner.uploadDelta(giveUp)).getDescription()).contains("was revoked");

      job.join("bern", ofDays(1));
      job.join("zug", ofDays(1));
      job.awaitMidRound();
      assertThat(job.finish().outcome().workers()).containsExactly("bern", "zug");
    }
  }

  @Test
  void midRunARenewedSiteStaysWhileExpiredAndRevokedOnesAreToldWhy() throws Exception {
    try (SecureJob job = new SecureJob(dir, 4)) {
      job.join("basel", ofDays(1));
      job.awaitEvent("joined", "basel");
      Worker renewed = job.join("bern", ofSeconds(5));
      Worker lapsing = job.join("chur", ofSeconds(5));
      Worker revoked = job.join("zug", ofDays(1));
      job.awaitMidRound();

      job.ca.renew(Role.WORKER, "bern", List.of(), ofDays(1));
      job.ca.renew(Role.COORDINATOR, Authority.COORDINATOR, List.of(), ofDays(2));
      job.awaitEvent("certificate", "reloaded the certificate");
      job.ca.revoke("zug");
      assertThatThrownBy(revoked::await)
          .isInstanceOf(SkiffException.class)
          .hasMessageContaining("'zug' was revoked at");
      assertThatThrownBy(lapsing::await)
          .isInstanceOf(SkiffException.class)
          .hasMessageContaining("'chur' expired at");

      job.awaitEvent("refused", "'chur' expired");
      job.rejoin("chur", 2);
      job.rejoin("zug", 3);
      assertThat(job.finish().outcome().workers()).containsExactly("basel", "bern", "chur", "zug");
      assertThat(renewed.await().status()).isEqualTo("converged");
      assertThat(job.events("joined")).filteredOn(line -> line.startsWith("bern")).hasSize(2);
      assertThat(job.events("joined")).filteredOn(line -> line.startsWith("basel")).hasSize(1);
    }
  }
}
