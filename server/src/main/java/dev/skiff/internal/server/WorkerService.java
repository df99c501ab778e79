package dev.skiff.internal.server;

import com.google.protobuf.ByteString;
import dev.skiff.internal.net.CallFailures;
import dev.skiff.internal.net.NetworkThread;
import dev.skiff.internal.tls.Identity;
import dev.skiff.internal.wire.Frames;
import dev.skiff.v1.CoordinatorGrpc;
import dev.skiff.v1.Hello;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.StartEpochResponse;
import dev.skiff.v1.Upload;
import dev.skiff.v1.UploadDeltaRequest;
import io.grpc.Status;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import java.security.SecureRandom;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/** Turns the workers' RPCs into links for the lobby. Every call runs on the coordinator's loop. */
final class WorkerService extends CoordinatorGrpc.CoordinatorImplBase {
  private static final long HELLO_MILLIS = 10_000;

  private final NetworkThread loop;
  private final SessionRegistry lobby;
  private final SecureRandom random = new SecureRandom();

  WorkerService(NetworkThread loop, SessionRegistry lobby) {
    this.loop = loop;
    this.lobby = lobby;
  }

  @Override
  public StreamObserver<Upload> session(StreamObserver<Instruction> instructions) {
    return new Stream((ServerCallStreamObserver<Instruction>) instructions);
  }

  @Override
  public void startEpoch(Hello hello, StreamObserver<StartEpochResponse> response) {
    byte[] secret = new byte[16];
    random.nextBytes(secret);
    ByteString token = ByteString.copyFrom(secret);
    Caller caller = Caller.current();
    PolledSession link =
        new PolledSession(nameOf(hello, caller), hello, caller, lobby.traffic, token);
    link.countUp(Frames.wireBytes(hello));
    link.park(
        new PolledSession.WaitingCall<>(
            (ServerCallStreamObserver<StartEpochResponse>) response,
            first ->
                StartEpochResponse.newBuilder().setSession(token).setInstruction(first).build()),
        0);
    lobby.knock(link);
  }

  @Override
  public void uploadDelta(UploadDeltaRequest request, StreamObserver<Instruction> response) {
    PolledSession link = lobby.polled(request.getSession());
    Identity identity = Caller.current().identity();
    if (link == null) {
      String why = "this session is over, or was another coordinator's; call StartEpoch";
      response.onError(Status.UNAVAILABLE.withDescription(why).asRuntimeException());
    } else if (identity != null && !identity.name().equals(link.name)) {
      response.onError(lobby.impostor(identity.name(), link.name).asRuntimeException());
    } else {
      Upload upload = request.getUpload();
      link.countUp(Frames.wireBytes(request));
      boolean poll = upload.getKindCase() == Upload.KindCase.KIND_NOT_SET;
      lobby.heard(link, poll ? null : upload);
      var call =
          new PolledSession.WaitingCall<>(
              (ServerCallStreamObserver<Instruction>) response, frame -> frame);
      if (upload.hasChunk() && !upload.getChunk().getLast()) {
        link.acknowledge(call);
      } else {
        link.park(call, upload.hasPong() ? Long.MAX_VALUE : upload.getRound());
      }
    }
  }

  private static String nameOf(Hello hello, Caller caller) {
    Identity identity = caller.identity();
    return hello.getName().isEmpty() && identity != null ? identity.name() : hello.getName();
  }

  /** The uploads of one stream, of which the first must be a Hello. */
  private final class Stream implements StreamObserver<Upload> {
    private final ServerCallStreamObserver<Instruction> instructions;
    private final Caller caller = Caller.current();
    private final Future<?> helloTimer;
    private @Nullable WorkerSession link;

    Stream(ServerCallStreamObserver<Instruction> instructions) {
      this.instructions = instructions;
      instructions.disableAutoRequest();
      instructions.request(Integer.MAX_VALUE);
      instructions.setOnCancelHandler(() -> gone("its connection was closed"));
      instructions.setOnReadyHandler(
          () -> {
            if (link != null) {
              link.pump();
            }
          });
      helloTimer = loop.after(HELLO_MILLIS, this::noHello);
    }

    @Override
    public void onNext(Upload upload) {
      if (link != null) {
        link.countUp(Frames.wireBytes(upload));
        lobby.heard(link, upload);
      } else if (helloTimer.cancel(false)) {
        if (upload.hasHello()) {
          Hello hello = upload.getHello();
          link =
              new StreamSession(nameOf(hello, caller), hello, caller, lobby.traffic, instructions);
          link.countUp(Frames.wireBytes(upload));
          lobby.knock(link);
        } else {
          noHello();
        }
      }
    }

    private void noHello() {
      String why = "a session must begin with a Hello, within 10 s";
      instructions.onError(Status.INVALID_ARGUMENT.withDescription(why).asRuntimeException());
    }

    @Override
    public void onError(Throwable failure) {
      gone(CallFailures.describe(Status.fromThrowable(failure)));
    }

    @Override
    public void onCompleted() {
      if (link == null && helloTimer.cancel(false)) {
        noHello();
      }
      gone("it ended its session");
    }

    private void gone(String why) {
      helloTimer.cancel(false);
      if (link != null) {
        lobby.drop(link, Status.UNAVAILABLE.withDescription(why));
      }
    }
  }
}
