package dev.skiff.worker;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.skiff.internal.net.Address;
import dev.skiff.v1.CoordinatorGrpc;
import dev.skiff.v1.Hello;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import io.grpc.Server;
import io.grpc.Status;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.StreamObserver;
import java.io.IOException;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;

/** A coordinator's port on loopback, which hands each session to the test. */
final class ScriptedSessions extends CoordinatorGrpc.CoordinatorImplBase implements AutoCloseable {
  /** The coordinator's end of one session. */
  record Session(Hello hello, StreamObserver<Instruction> down, BlockingQueue<Upload> up) {
    void send(Instruction.Builder instruction) {
      down.onNext(instruction.build());
    }

    Upload receive() throws InterruptedException {
      return requireNonNull(up.poll(60, SECONDS), "the worker sent nothing");
    }

    void end(Status status) {
      down.onError(status.asRuntimeException());
    }
  }

  private final BlockingQueue<Session> opened = new LinkedBlockingQueue<>();
  private final Server server;

  ScriptedSessions() throws IOException {
    server =
        NettyServerBuilder.forAddress(Address.ANY_LOOPBACK.resolve())
            .addService(this)
            .build()
            .start();
  }

  String address() {
    return "127.0.0.1:" + server.getPort();
  }

  /** Waits for the next session to say Hello. */
  Session next() throws InterruptedException {
    return requireNonNull(opened.poll(60, SECONDS), "no worker dialled");
  }

  @Override
  public StreamObserver<Upload> session(StreamObserver<Instruction> down) {
    BlockingQueue<Upload> up = new LinkedBlockingQueue<>();
    return new StreamObserver<>() {
      @Override
      public void onNext(Upload upload) {
        if (upload.hasHello()) {
          opened.add(new Session(upload.getHello(), down, up));
        } else {
          up.add(upload);
        }
      }

      @Override
      public void onError(Throwable cause) {}

      @Override
      public void onCompleted() {}
    };
  }

  @Override
  public void close() {
    server.shutdownNow();
  }
}
