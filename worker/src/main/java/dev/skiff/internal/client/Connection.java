package dev.skiff.internal.client;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.net.SlowTransfer;
import dev.skiff.internal.wire.Assembler;
import dev.skiff.internal.wire.Frames;
import dev.skiff.v1.CoordinatorGrpc;
import dev.skiff.v1.Hello;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Pong;
import dev.skiff.v1.Upload;
import io.grpc.ClientCall;
import io.grpc.Grpc;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.Status;
import java.util.Collections;
import java.util.Iterator;
import java.util.concurrent.Executor;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/**
 * One session with the coordinator, on a channel of its own. Any thread may send. It hands whole
 * instructions other than pings to its client, in order and on gRPC's threads.
 */
final class Connection extends ClientCall.Listener<Instruction> {
  /** Room for a float64 point of the largest dimension, or for a model file. */
  private static final long INSTRUCTION_LIMIT_BYTES = 1L << 30;

  private static final Upload PONG = Upload.newBuilder().setPong(Pong.getDefaultInstance()).build();

  private final ManagedChannel channel;
  private final ClientCall<Upload, Instruction> call;
  private final SiteMeters meters;
  private final Client client;
  private final Assembler<Instruction> assembler = new Assembler<>(Instruction.parser());
  private Iterator<Upload> unsent = Collections.emptyIterator();
  private boolean closed;

  /** Whether the coordinator has admitted this session. */
  volatile boolean admitted;

  /**
   * Whether the session's last instruction was part of training, and so the next shows that a round
   * got through.
   */
  boolean training;

  Connection(ManagedChannel channel, SiteMeters meters, Client client, Executor network) {
    this.channel = channel;
    this.meters = meters;
    this.client = client;
    call =
        channel.newCall(
            CoordinatorGrpc.getSessionMethod(),
            SlowTransfer.forClient(() -> network.execute(() -> write(PONG))));
  }

  void open(Hello hello) {
    call.start(this, new Metadata());
    call.request(Integer.MAX_VALUE);
    send(Upload.newBuilder().setHello(hello).build());
  }

  /** Sends an upload as flow control allows. It replaces any frames that are still unsent. */
  void send(Upload upload) {
    Iterator<Upload> frames = Frames.of(upload).iterator();
    synchronized (this) {
      unsent = frames;
      onReady();
    }
  }

  @Override
  public synchronized void onReady() {
    while (!closed && unsent.hasNext() && call.isReady()) {
      write(unsent.next());
    }
    if (!unsent.hasNext()) {
      // An exhausted iterator would keep the whole upload in memory.
      unsent = Collections.emptyIterator();
    }
  }

  /** Sends one small message at once, even between the chunks of an upload. */
  synchronized void write(Upload frame) {
    if (!closed) {
      meters.bytesUp.increment(Frames.wireBytes(frame));
      call.sendMessage(frame);
    }
  }

  @Override
  public void onMessage(Instruction frame) {
    meters.bytesDown.increment(Frames.wireBytes(frame));
    if (frame.hasPing()) {
      write(PONG);
    } else if (frame.hasOffers()) {
      client.site.offers.answer(frame.getOffers(), this);
    } else if (!frame.hasChunk()) {
      assembler.clear();
      client.onInstruction(this, frame, frame.getRound());
    } else {
      try {
        Instruction whole = assembler.add(frame.getChunk(), INSTRUCTION_LIMIT_BYTES);
        if (whole != null) {
          client.onInstruction(this, whole, frame.getRound());
        }
      } catch (MalformedException e) {
        client.onClosed(
            this, Status.DATA_LOSS.withDescription("a malformed instruction: " + e.getMessage()));
      }
    }
  }

  @Override
  public void onClose(Status status, Metadata trailers) {
    client.onClosed(this, status);
  }

  /** The TLS session of an admitted connection, or null for plaintext. */
  @Nullable SSLSession session() {
    return call.getAttributes().get(Grpc.TRANSPORT_ATTR_SSL_SESSION);
  }

  void close() {
    synchronized (this) {
      closed = true;
      unsent = Collections.emptyIterator();
    }
    channel.shutdownNow();
  }
}
