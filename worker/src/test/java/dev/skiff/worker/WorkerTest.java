package dev.skiff.worker;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.v1.Chunk;
import dev.skiff.v1.Describe;
import dev.skiff.v1.Finish;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Ping;
import dev.skiff.v1.Upload;
import dev.skiff.v1.Wait;
import dev.skiff.worker.ScriptedSessions.Session;
import io.grpc.Status;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.time.Duration;
import java.util.HexFormat;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** One worker, and a coordinator that says only what the test tells it to. */
class WorkerTest {
  /** Held, because java.util.logging forgets the level of a logger that nobody holds. */
  private static final Logger LOG = Logger.getLogger(Worker.class.getName());

  private static final Operator IDENTITY =
      new Operator() {
        @Override
        public int dimension() {
          return 2;
        }

        @Override
        public void apply(double[] z, double[] field) {
          System.arraycopy(z, 0, field, 0, z.length);
        }
      };

  private ScriptedSessions coordinator;
  private Worker.Builder builder;
  private Worker worker;

  @BeforeEach
  void listen() throws IOException {
    LOG.setLevel(Level.SEVERE);
    coordinator = new ScriptedSessions();
    builder = Worker.builder().coordinator(coordinator.address()).name("oslo").operator(IDENTITY);
  }

  @AfterEach
  void stop() {
    if (worker != null) {
      worker.close();
    }
    coordinator.close();
  }

  /** Starts the worker, and admits its first session. */
  private Session admit() throws InterruptedException {
    worker = builder.start();
    Session session = coordinator.next();
    session.send(Instruction.newBuilder().setWait(Wait.getDefaultInstance()));
    awaitRead(session);
    return session;
  }

  /** A worker reads in order, so its pong shows that it has read all that came before the ping. */
  private static void awaitRead(Session session) throws InterruptedException {
    session.send(Instruction.newBuilder().setPing(Ping.getDefaultInstance()));
    assertThat(session.receive().getKindCase()).isEqualTo(Upload.KindCase.PONG);
  }

  private static Instruction.Builder describe(long round) {
    return Instruction.newBuilder()
        .setRound(round)
        .setDescribe(
            Describe.newBuilder()
                .setJob(1)
                .setOptions(DataMessages.toProto(DataFlags.of(OperatorModel.CUSTOM))));
  }

  private static Instruction.Builder finish(String status, String reason, boolean stay) {
    return Instruction.newBuilder()
        .setFinish(Finish.newBuilder().setStatus(status).setReason(reason).setStay(stay));
  }

  @Test
  void theBuilderRefusesWhatIsMissingOrWrong() {
    assertThatThrownBy(Worker.builder().name("oslo").operator(IDENTITY)::start)
        .hasMessageContaining("needs coordinator(...)");
    assertThatThrownBy(Worker.builder().name("oslo").coordinator(coordinator.address())::start)
        .hasMessageContaining("operator(...), network(...) or data(...)");
    assertThatThrownBy(() -> builder.coordinator("localhost")).hasMessageContaining("HOST:PORT");
    assertThatThrownBy(() -> builder.threads(0)).isInstanceOf(SkiffException.class);
    assertThatThrownBy(() -> builder.proxy("socks5://me:secret@127.0.0.1:1"))
        .hasMessageContaining("http://HOST:PORT")
        .hasMessageNotContaining("secret");
    assertThatThrownBy(builder.name("two\nlines")::start).hasMessageContaining("needs a name");
  }

  @Test
  void aBrokenSessionIsOpenedAgainAsTheSameInstance() throws Exception {
    SimpleMeterRegistry meters = new SimpleMeterRegistry();
    builder.meterRegistry(meters);
    Session first = admit();
    first.end(Status.UNAVAILABLE);

    Session second = coordinator.next();
    second.send(describe(7));

    assertThat(second.receive().getRound()).isEqualTo(7);
    assertThat(second.hello()).isEqualTo(first.hello());
    assertThat(second.hello().getInstance()).isNotZero();
    assertThat(meters.get("skiff.site.reconnections").counter().count()).isEqualTo(1);
  }

  @Test
  void aChunkOutOfPlaceCostsOnlyTheSession() throws Exception {
    admit().send(Instruction.newBuilder().setChunk(Chunk.newBuilder().setOffset(5).setLast(true)));

    assertThat(coordinator.next().hello().getName()).isEqualTo("oslo");
  }

  @Test
  void aRefusalIsFinal() throws Exception {
    worker = builder.start();
    coordinator.next().end(Status.ALREADY_EXISTS.withDescription("the name is taken"));

    assertThatThrownBy(worker::await)
        .isInstanceOf(BadInputException.class)
        .hasMessageEndingWith("refused oslo: the name is taken");
    assertThat(worker.isRunning()).isFalse();
  }

  @Test
  void anOutageBeyondTheTimeoutIsAFailureAndNotBadInput() throws Exception {
    builder.reconnectTimeout(Duration.ZERO);
    admit().end(Status.UNAVAILABLE.withDescription("it is restarting"));

    assertThatThrownBy(worker::await)
        .isExactlyInstanceOf(SkiffException.class)
        .hasMessageContainingAll("no coordinator at", "it is restarting");
  }

  @Test
  void theLatestSixteenEndsAreKeptAndTheLastIsRepeated() throws Exception {
    Session session = admit();
    for (int job = 1; job <= 20; job++) {
      session.send(finish(job == 20 ? "failed" : "cancelled", "job " + job, true));
    }
    awaitRead(session);

    for (int job = 5; job < 20; job++) {
      assertThat(worker.await()).hasToString("cancelled: job " + job);
    }
    assertThatThrownBy(worker::await).hasMessage("the job failed: job 20");
    assertThat(worker.isRunning()).isTrue();

    // These are 1 and -2 as little-endian IEEE 754 doubles.
    byte[] solution = HexFormat.of().parseHex("000000000000f03f00000000000000c0");
    Instruction.Builder last = finish("converged", "", false);
    last.getFinishBuilder().setSolution(ByteString.copyFrom(solution));
    session.send(last);

    assertThat(worker.await().solution()).containsExactly(1, -2);
    assertThat(worker.await()).hasToString("converged");
    assertThat(worker.isRunning()).isFalse();
  }

  @Test
  void anInstructionThatStillWaitsIsSupersededByTheNext() throws Exception {
    BlockingQueue<Runnable> held = new LinkedBlockingQueue<>();
    builder.executor(holdingTheFirstTask(held));
    Session session = admit();
    for (int round = 1; round <= 3; round++) {
      session.send(describe(round));
    }
    awaitRead(session);
    held.remove().run();

    Upload answer = session.receive();
    assertThat(answer.getRound()).isEqualTo(3);
    assertThat(answer.getKindCase()).isEqualTo(Upload.KindCase.PROFILE);
    awaitRead(session);
  }

  private static Executor holdingTheFirstTask(BlockingQueue<Runnable> held) {
    AtomicBoolean first = new AtomicBoolean(true);
    return task -> {
      if (first.getAndSet(false)) {
        held.add(task);
      } else {
        task.run();
      }
    };
  }

  @Test
  void anErrorWhoseCausesFormACircleStillReachesTheCoordinator() throws Exception {
    RuntimeException first = new IllegalStateException("the pool is closed");
    first.initCause(new IllegalStateException("the retry failed", first));
    builder.operator(
        new Operator() {
          @Override
          public int dimension() {
            throw first;
          }

          @Override
          public void apply(double[] z, double[] field) {}
        });
    Session session = admit();
    session.send(describe(1));

    assertThat(session.receive().getFailure().getMessage()).contains("the pool is closed");
  }

  @Test
  void aHostsExecutorThatRefusesDoesNotLeaveTheCoordinatorWaiting() throws Exception {
    builder.executor(
        task -> {
          throw new RejectedExecutionException("the pool is full");
        });
    Session session = admit();
    for (int round = 1; round <= 2; round++) {
      session.send(describe(round));

      Upload answer = session.receive();
      assertThat(answer.getRound()).isEqualTo(round);
      assertThat(answer.getFailure().getMessage()).contains("the pool is full");
    }
  }
}
