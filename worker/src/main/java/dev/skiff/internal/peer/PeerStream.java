package dev.skiff.internal.peer;

import dev.skiff.SkiffException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.tls.Identity;
import dev.skiff.internal.tls.Tls;
import dev.skiff.internal.wire.Assembler;
import dev.skiff.internal.wire.Frames;
import dev.skiff.v1.PeerFrame;
import dev.skiff.v1.PeerFrame.Knock;
import dev.skiff.v1.PeerGrpc;
import io.grpc.Attributes;
import io.grpc.CallOptions;
import io.grpc.ChannelCredentials;
import io.grpc.ClientCall;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.Status;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One connection to a neighbour, from either end. All but gRPC's callbacks runs on the gossip
 * thread. A node sends only a few messages before it needs an answer, so nothing piles up behind a
 * neighbour that has stopped reading; and gRPC reads ahead by only a few frames.
 */
final class PeerStream {
  /** A connection that brings no frame for this long is ended, as peer.proto says. */
  private static final long OPENING_MILLIS = 10_000;

  /**
   * Reading ahead covers the frames of a round and a survey, and its limit bounds what a neighbour
   * can queue here.
   */
  private static final int FRAMES_AHEAD = 8;

  // The largest frame is an echo, with the triangle of a Hessian and two vectors.
  private static final long FRAME_BYTES = 8L << 20;
  private static final long FRAME_BYTES_PER_COORDINATE = 2 * Double.BYTES;

  /** Receives the whole frames of a stream, after its knock. */
  interface StreamOwner {
    void received(PeerFrame frame);

    /** The stream is over, whichever end closed it. */
    void ended(Status why);
  }

  /** What a client's call and a server's have in common. */
  private record OutgoingStream(
      Consumer<PeerFrame> send,
      IntConsumer request,
      Consumer<Status> close,
      Supplier<Attributes> attributes) {}

  private final GossipContext context;
  private final OutgoingStream call;
  private final BiConsumer<PeerStream, Knock> admit;
  private final Assembler<PeerFrame> assembler = new Assembler<>(PeerFrame.parser());
  private @Nullable StreamOwner owner;
  private boolean receivedAny;
  private boolean ended;

  private PeerStream(
      GossipContext context, OutgoingStream call, BiConsumer<PeerStream, Knock> admit) {
    this.context = context;
    this.call = call;
    this.admit = admit;
  }

  /** Calls a neighbour. */
  static PeerStream dial(GossipContext context, Address address, Knock knock, StreamOwner owner) {
    Tls tls = context.settings.tls();
    ChannelCredentials credentials =
        tls == null ? InsecureChannelCredentials.create() : tls.peerCredentials(knock.getCallee());
    ManagedChannel channel = context.settings.loop().dial(address, credentials);
    ClientCall<PeerFrame, PeerFrame> call =
        channel.newCall(PeerGrpc.getExchangeMethod(), CallOptions.DEFAULT);
    OutgoingStream ours =
        new OutgoingStream(
            call::sendMessage, call::request, why -> channel.shutdownNow(), call::getAttributes);
    PeerStream stream = new PeerStream(context, ours, (self, unexpected) -> {});
    stream.owner = owner;
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onMessage(PeerFrame frame) {
            context.execute(() -> stream.receive(frame));
          }

          @Override
          public void onClose(Status status, Metadata trailers) {
            context.execute(() -> stream.end(status));
          }
        },
        new Metadata());
    stream.open();
    stream.write(PeerFrame.newBuilder().setKnock(knock).build());
    return stream;
  }

  /** Takes a call. Whoever gets its knock must either adopt the stream or end it. */
  static ServerCall.Listener<PeerFrame> answer(
      GossipContext context,
      ServerCall<PeerFrame, PeerFrame> call,
      BiConsumer<PeerStream, Knock> admit) {
    OutgoingStream theirs =
        new OutgoingStream(
            call::sendMessage,
            call::request,
            why -> call.close(why, new Metadata()),
            call::getAttributes);
    PeerStream stream = new PeerStream(context, theirs, admit);
    call.sendHeaders(new Metadata());
    stream.open();
    return new ServerCall.Listener<>() {
      @Override
      public void onMessage(PeerFrame frame) {
        context.execute(() -> stream.receive(frame));
      }

      @Override
      public void onHalfClose() {
        onCancel();
      }

      @Override
      public void onCancel() {
        context.execute(() -> stream.end(Status.UNAVAILABLE));
      }
    };
  }

  private void open() {
    call.request.accept(FRAMES_AHEAD);
    context.after(OPENING_MILLIS, this::endIfSilent);
  }

  private void endIfSilent() {
    if (!receivedAny) {
      end(Status.UNAVAILABLE.withDescription("it does not answer"));
    }
  }

  void adopt(StreamOwner value) {
    owner = value;
  }

  /** Ends the stream unless its other end has the named worker's certificate, valid now. */
  boolean verify(String name) {
    Tls tls = context.settings.tls();
    if (tls == null || ended || !receivedAny) {
      return !ended;
    }
    try {
      Identity identity =
          tls.verify(
              Objects.requireNonNull(call.attributes.get().get(Grpc.TRANSPORT_ATTR_SSL_SESSION)));
      if (!identity.isWorker(name)) {
        end(
            Status.PERMISSION_DENIED.withDescription(
                "the certificate is not worker " + name + "'s"));
      }
    } catch (SkiffException e) {
      end(Status.UNAUTHENTICATED.withDescription(e.getMessage()));
    }
    return !ended;
  }

  void send(PeerFrame frame) {
    Frames.cut(frame, chunk -> PeerFrame.newBuilder().setChunk(chunk).build()).forEach(this::write);
  }

  private void write(PeerFrame frame) {
    if (!ended) {
      context.sentBytes.addAndGet(Frames.wireBytes(frame));
      call.send.accept(frame);
    }
  }

  private void receive(PeerFrame frame) {
    if (ended) {
      return;
    }
    receivedAny = true;
    call.request.accept(1);
    try {
      if (owner != null) {
        long limit = FRAME_BYTES + FRAME_BYTES_PER_COORDINATE * context.plan.dimension();
        PeerFrame whole = frame.hasChunk() ? assembler.add(frame.getChunk(), limit) : frame;
        if (whole != null) {
          owner.received(whole);
        }
      } else {
        MalformedException.require(frame.hasKnock(), "a call begins with a knock");
        admit.accept(this, frame.getKnock());
      }
    } catch (MalformedException e) {
      end(Status.INVALID_ARGUMENT.withDescription("a malformed message: " + e.getMessage()));
    }
  }

  void end(Status why) {
    if (!ended) {
      ended = true;
      assembler.clear();
      call.close.accept(why);
      if (owner != null) {
        owner.ended(why);
      }
    }
  }
}
