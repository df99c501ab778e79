package dev.skiff.testing;

import com.google.protobuf.ByteString;
import dev.skiff.internal.gate.SiteGuards;
import dev.skiff.internal.gate.SitePolicy;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.internal.site.Site;
import dev.skiff.v1.CoordinatorGrpc;
import dev.skiff.v1.CoordinatorGrpc.CoordinatorBlockingStub;
import dev.skiff.v1.Hello;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.StartEpochResponse;
import dev.skiff.v1.Upload;
import dev.skiff.v1.UploadDeltaRequest;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;

/** A worker on the unary RPCs that a test moves one call at a time, and can make misbehave. */
public final class HandWorker implements AutoCloseable {
  public final ManagedChannel channel;
  public ByteString session;

  /** The instruction in hand. */
  public Instruction asked;

  private final Hello hello;
  private final Site site;
  private long round;

  public HandWorker(Address coordinator, String name, AffineSite data) {
    this(coordinator, name, OracleSource.of(data));
  }

  public HandWorker(Address coordinator, String name, Source data) {
    channel =
        Grpc.newChannelBuilder(coordinator.toString(), InsecureChannelCredentials.create()).build();
    hello = Hello.newBuilder().setName(name).setInstance(System.identityHashCode(this) | 1).build();
    site = new Site(name, data, SiteGuards.of(SitePolicy.NONE), null);
  }

  public HandWorker join() {
    StartEpochResponse response = stub().withWaitForReady().startEpoch(hello);
    session = response.getSession();
    round = 0;
    take(response.getInstruction());
    return this;
  }

  /** The honest answer to the instruction in hand. It must be worked out only once. */
  public Upload answer() {
    return asked.getRound() == 0
        ? Upload.newBuilder().setRound(round).build()
        : Uploads.complete(site.answer(asked), round, 0);
  }

  /** Sends an upload, and takes the next instruction. */
  public void send(Upload upload) {
    take(
        stub()
            .uploadDelta(
                UploadDeltaRequest.newBuilder().setSession(session).setUpload(upload).build()));
  }

  /** Answers honestly until the instruction in hand is such. */
  public HandWorker workUntil(Predicate<Instruction> stop) {
    while (!stop.test(asked)) {
      send(answer());
    }
    return this;
  }

  private void take(Instruction instruction) {
    asked = instruction;
    round = Math.max(round, instruction.getRound());
  }

  private CoordinatorBlockingStub stub() {
    return CoordinatorGrpc.newBlockingStub(channel).withDeadlineAfter(60, TimeUnit.SECONDS);
  }

  @Override
  public void close() {
    channel.shutdownNow();
  }
}
