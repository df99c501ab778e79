package dev.skiff.internal.server;

import dev.skiff.internal.net.CallFailures;
import dev.skiff.internal.net.NetworkThread;
import dev.skiff.internal.net.SlowTransfer;
import dev.skiff.internal.server.PolledSession.WaitingCall;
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
import java.util.concurrent.Future;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Turns the workers' RPCs into sessions. Every call runs on the coordinator's network thread. */
final class WorkerService extends CoordinatorGrpc.CoordinatorImplBase {
  /** A stream that never says Hello must not hold its resources for ever. */
  private static final long HELLO_MILLIS = 10_000;

  private final NetworkThread network;
  private final SessionRegistry registry;

  WorkerService(NetworkThread network, SessionRegistry registry) {
    this.network = network;
    this.registry = registry;
  }

  @Override
  public StreamObserver<Upload> session(StreamObserver<Instruction> instructions) {
    return new UploadObserver((ServerCallStreamObserver<Instruction>) instructions);
  }

  @Override
  public void startEpoch(Hello hello, StreamObserver<StartEpochResponse> response) {
    PolledSession session = new PolledSession(hello, Caller.current(), registry.traffic);
    session.countReceived(Frames.wireBytes(hello));
    StartEpochResponse.Builder reply = StartEpochResponse.newBuilder().setSession(session.token);
    var call = (ServerCallStreamObserver<StartEpochResponse>) response;
    session.hold(new WaitingCall<>(call, first -> reply.setInstruction(first).build()), 0);
    registry.join(session);
  }

  @Override
  public void uploadDelta(UploadDeltaRequest request, StreamObserver<Instruction> response) {
    PolledSession session = registry.polled(request.getSession());
    Identity identity = Caller.current().identity();
    if (session == null) {
      String why = "this session is over, or was another coordinator's; call StartEpoch";
      response.onError(Status.UNAVAILABLE.withDescription(why).asRuntimeException());
    } else if (identity != null && !identity.name().equals(session.name)) {
      response.onError(registry.refuseImpostor(identity.name(), session.name).asRuntimeException());
    } else {
      Upload upload = request.getUpload();
      session.countReceived(Frames.wireBytes(request));
      boolean poll = upload.getKindCase() == Upload.KindCase.KIND_NOT_SET;
      registry.received(session, poll ? null : upload);
      var call =
          new WaitingCall<>((ServerCallStreamObserver<Instruction>) response, frame -> frame);
      if (upload.hasChunk() && !upload.getChunk().getLast()) {
        session.acknowledge(call);
      } else {
        session.hold(call, upload.hasPong() ? Long.MAX_VALUE : upload.getRound());
      }
    }
  }

  /** The uploads of one stream, of which the first must be a Hello. */
  private final class UploadObserver implements StreamObserver<Upload> {
    private final ServerCallStreamObserver<Instruction> instructions;
    private final Caller caller = Caller.current();
    private final Future<?> helloTimer;
    private @Nullable WorkerSession session;

    UploadObserver(ServerCallStreamObserver<Instruction> instructions) {
      this.instructions = instructions;
      instructions.disableAutoRequest();
      instructions.request(Integer.MAX_VALUE);
      instructions.setOnCancelHandler(() -> disconnected("its connection was closed"));
      instructions.setOnReadyHandler(() -> ifGreeted(WorkerSession::flush));
      Runnable ping = () -> ifGreeted(WorkerSession::ping);
      SlowTransfer.ofCurrentCall().onSlow(() -> network.execute(ping));
      helloTimer = network.after(HELLO_MILLIS, this::refuseWithoutHello);
    }

    @Override
    public void onNext(Upload upload) {
      if (session != null) {
        session.countReceived(Frames.wireBytes(upload));
        registry.received(session, upload);
      } else if (helloTimer.cancel(false)) {
        if (upload.hasHello()) {
          session = new StreamSession(upload.getHello(), caller, registry.traffic, instructions);
          session.countReceived(Frames.wireBytes(upload));
          registry.join(session);
        } else {
          refuseWithoutHello();
        }
      }
    }

    private void refuseWithoutHello() {
      String why = "a session must begin with a Hello, within 10 s";
      instructions.onError(Status.INVALID_ARGUMENT.withDescription(why).asRuntimeException());
    }

    @Override
    public void onError(Throwable failure) {
      disconnected(CallFailures.describe(Status.fromThrowable(failure)));
    }

    @Override
    public void onCompleted() {
      if (session == null && helloTimer.cancel(false)) {
        refuseWithoutHello();
      }
      disconnected("it ended its session");
    }

    private void disconnected(String why) {
      helloTimer.cancel(false);
      ifGreeted(open -> registry.drop(open, Status.UNAVAILABLE.withDescription(why)));
    }

    private void ifGreeted(Consumer<WorkerSession> action) {
      if (session != null) {
        action.accept(session);
      }
    }
  }
}
