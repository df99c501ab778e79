package dev.skiff.faults;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.gate.SiteGuards;
import dev.skiff.internal.gate.SitePolicy;
import dev.skiff.internal.net.NetworkThread;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.internal.site.Site;
import dev.skiff.internal.wire.Assembler;
import dev.skiff.internal.wire.Frames;
import dev.skiff.testing.Federation;
import dev.skiff.testing.OracleSource;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Waits;
import dev.skiff.v1.CoordinatorGrpc;
import dev.skiff.v1.Delta;
import dev.skiff.v1.Hello;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Pong;
import dev.skiff.v1.Upload;
import dev.skiff.worker.Worker;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.Status;
import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.health.v1.HealthGrpc;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The coordinator's side of one stream, seen frame by frame. */
class StreamTest extends Scenario {
  private static final Diagonal LOSS = new Diagonal(400_000);

  private final NetworkThread loop = new NetworkThread("test-streams");
  private ManagedChannel channel;

  /** A streaming worker that records what it is sent, and can stop reading or spoil an upload. */
  private final class Recorder extends ClientCall.Listener<Instruction> {
    final List<Long> rounds = new CopyOnWriteArrayList<>();
    final AtomicInteger pings = new AtomicInteger();
    final CompletableFuture<String> finish = new CompletableFuture<>();
    final CompletableFuture<Status> closed = new CompletableFuture<>();
    final ClientCall<Upload, Instruction> call =
        channel().newCall(CoordinatorGrpc.getSessionMethod(), CallOptions.DEFAULT);
    volatile long lastRoundToRead = Long.MAX_VALUE;
    long roundToSpoil;
    private final Assembler<Instruction> assembler = new Assembler<>(Instruction.parser());
    private final Site site =
        new Site(
            "w",
            new OracleSource(LOSS::evaluate, new SiteProfile.Custom(LOSS.dimension(), true, 1, 1)),
            SiteGuards.of(SitePolicy.NONE),
            null);

    Recorder open(Upload first) {
      call.start(this, new Metadata());
      call.sendMessage(first);
      call.request(1);
      return this;
    }

    @Override
    public void onMessage(Instruction frame) {
      Instruction whole = frame.hasChunk() ? assembler.add(frame.getChunk(), 1 << 30) : frame;
      if (frame.hasPing()) {
        pings.incrementAndGet();
        call.sendMessage(Upload.newBuilder().setPong(Pong.getDefaultInstance()).build());
      } else if (frame.hasFinish()) {
        finish.complete(frame.getFinish().getStatus());
      } else if (whole != null && frame.getRound() > 0) {
        rounds.add(frame.getRound());
        Upload.Builder reply =
            frame.getRound() == roundToSpoil
                ? Upload.newBuilder()
                    .setDelta(
                        Delta.newBuilder().setPayload(ByteString.copyFrom(new byte[3])).setLoss(1))
                : site.answer(whole);
        Frames.of(Uploads.complete(reply, frame.getRound(), 0)).forEach(call::sendMessage);
      }
      if (frame.getRound() < lastRoundToRead || whole == null) {
        call.request(1);
      }
    }

    @Override
    public void onClose(Status status, Metadata trailers) {
      closed.complete(status);
      finish.complete("closed: " + status);
    }
  }

  private ManagedChannel channel() {
    if (channel == null) {
      channel = loop.dial(federation.address(), InsecureChannelCredentials.create());
    }
    return channel;
  }

  private static Upload hello(String name, long instance) {
    return Upload.newBuilder()
        .setHello(Hello.newBuilder().setName(name).setInstance(instance))
        .build();
  }

  @AfterEach
  void hangUp() {
    channel.shutdownNow();
    loop.close();
  }

  @Test
  void whatWaitsForAWorkerThatStopsReadingIsBounded() throws Exception {
    federation.start(Federation.job(2, "marina", "compressor", "none", "step", "0.01"));
    Recorder deaf = new Recorder();
    deaf.lastRoundToRead = 5;
    deaf.open(hello("deaf", 1));
    var sent = federation.meters.find("skiff.bytes").tags("direction", "down", "worker", "deaf");
    double before = 0;
    // Each spoilt upload makes the coordinator start over, with 3.2 MB for every worker.
    for (int visit = 0; visit < 12; visit++) {
      Recorder clumsy = new Recorder();
      clumsy.roundToSpoil = visit == 0 ? 6 : 3;
      assertThat(clumsy.open(hello("clumsy", 1)).closed.get().getDescription())
          .contains("malformed");
      before = visit == 0 ? sent.counter().count() : before;
    }

    // No more than fills the link's window, where all eleven would be 35 MB.
    assertThat(sent.counter().count() - before).isLessThan(6e6);
    deaf.lastRoundToRead = Long.MAX_VALUE;
    deaf.call.request(1);
    Waits.until("it reads the latest instruction", () -> deaf.rounds.contains(6L + 12));
    assertThat(deaf.rounds).hasSizeLessThan(10);
  }

  @Test
  void broadcastsPingsAndTheEndShareAStreamWithoutLoss() throws Exception {
    federation.start(Federation.endless("none"));
    Recorder worker = new Recorder().open(hello("w", 1));
    Waits.until("rounds begin", () -> worker.rounds.size() > 3);

    for (int namesake = 2; namesake < 22; namesake++) {
      assertThat(new Recorder().open(hello("w", namesake)).closed.get().getCode())
          .isEqualTo(Status.Code.ALREADY_EXISTS);
    }
    var cancel = Skiff.start("cancel 1 --coordinator", federation.address());
    while (!cancel.isDone()) {
      new Recorder().open(hello("w", 99)).closed.get();
    }

    assertThat(worker.finish.get()).isEqualTo("cancelled");
    assertThat(worker.pings.get()).isPositive();
    for (int i = 0; i < worker.rounds.size(); i++) {
      assertThat(worker.rounds.get(i)).isEqualTo(i + 1L);
    }
    assertThat(federation.rejected("malformed")).isZero();
  }

  @Test
  void aSessionMustBeginWithAValidHello() throws Exception {
    federation.start(AUTO);
    Upload noHello = Upload.newBuilder().setRound(1).build();

    for (Upload first :
        List.of(noHello, hello("", 1), hello("a\nb", 1), hello("x".repeat(65), 1))) {
      assertThat(new Recorder().open(first).closed.get().getCode())
          .isEqualTo(Status.Code.INVALID_ARGUMENT);
    }
    assertThat(federation.log).noneMatch(line -> line.contains("\n"));
  }

  @Test
  void aMessagePastTheLimitEndsOnlyItsOwnSession() throws Exception {
    federation.start(AUTO);
    Upload.Builder huge = Upload.newBuilder();
    huge.getDeltaBuilder()
        .setPayload(ByteString.copyFrom(new byte[Frames.MESSAGE_LIMIT_BYTES + 1]));

    assertThat(new Recorder().open(huge.build()).closed.get().isOk()).isFalse();

    federation.joinAll(operators);
    assertSolves(federation.result(), SITES);
  }

  @Test
  void joiningIsLimitedInRate() throws Exception {
    federation.stand();
    Status.Code code = Status.Code.OK;
    int attempts = 0;
    for (; attempts < 30_000 && code != Status.Code.RESOURCE_EXHAUSTED; attempts += 10) {
      List<Recorder> batch =
          Stream.generate(() -> new Recorder().open(hello("", 1))).limit(10).toList();
      for (Recorder attempt : batch) {
        code = attempt.closed.get().getCode();
      }
    }
    assertThat(code).isEqualTo(Status.Code.RESOURCE_EXHAUSTED);
    assertThat(attempts).isGreaterThan(2_000);

    Worker patient = federation.join("patient", operators.get(0));
    federation.awaitLog("patient joined");
    assertThat(patient.isRunning()).isTrue();
  }

  @Test
  void standardHealthIsServed() {
    federation.stand();
    assertThat(
            HealthGrpc.newBlockingStub(channel())
                .check(HealthCheckRequest.getDefaultInstance())
                .getStatus())
        .isEqualTo(ServingStatus.SERVING);
  }
}
