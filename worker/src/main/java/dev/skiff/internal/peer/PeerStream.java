package dev.skiff.internal.peer;

import dev.skiff.SkiffException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.protocol.PeerMessage;
import dev.skiff.internal.protocol.PeerWire;
import dev.skiff.internal.tls.Identity;
import dev.skiff.internal.tls.Role;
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
  /** How long a connection may take to bring its first frame. */
  private static final long OPENING_MILLIS = 10_000;

  private static final int FRAMES_AHEAD = 8;

  /** Who hears of a line. */
  interface Owner {
    void received(PeerMessage message);

    /** The line is over, whichever end closed it. */
    void ended(Status why);
  }

  /** What a client's call and a server's have in common. */
  private record OutgoingStream(
      Consumer<PeerFrame> send,
      IntConsumer request,
      Consumer<Status> close,
      Supplier<Attributes> attributes) {}

  private final GossipContext post;
  private final OutgoingStream call;
  private final BiConsumer<PeerStream, Knock> knocks;
  private final Assembler<PeerFrame> assembler = new Assembler<>(PeerFrame.parser());
  private @Nullable Owner owner;
  private boolean heard;
  private boolean ended;

  private PeerStream(
      GossipContext post, OutgoingStream call, BiConsumer<PeerStream, Knock> knocks) {
    this.post = post;
    this.call = call;
    this.knocks = knocks;
  }

  /** Calls a neighbour. */
  static PeerStream dial(GossipContext post, Address address, Knock knock, Owner owner) {
    Tls tls = post.settings.tls();
    ChannelCredentials credentials =
        tls == null ? InsecureChannelCredentials.create() : tls.peerCredentials(knock.getCallee());
    ManagedChannel channel = post.settings.loop().dial(address, credentials);
    ClientCall<PeerFrame, PeerFrame> call =
        channel.newCall(PeerGrpc.getExchangeMethod(), CallOptions.DEFAULT);
    OutgoingStream ours =
        new OutgoingStream(
            call::sendMessage, call::request, why -> channel.shutdownNow(), call::getAttributes);
    PeerStream line = new PeerStream(post, ours, (self, unexpected) -> {});
    line.owner = owner;
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onMessage(PeerFrame frame) {
            post.execute(() -> line.take(frame));
          }

          @Override
          public void onClose(Status status, Metadata trailers) {
            post.execute(() -> line.end(status));
          }
        },
        new Metadata());
    line.open();
    line.write(PeerFrame.newBuilder().setKnock(knock).build());
    return line;
  }

  /** Takes a call. Whoever hears its knock must either adopt the line or end it. */
  static ServerCall.Listener<PeerFrame> answer(
      GossipContext post,
      ServerCall<PeerFrame, PeerFrame> call,
      BiConsumer<PeerStream, Knock> knocks) {
    OutgoingStream theirs =
        new OutgoingStream(
            call::sendMessage,
            call::request,
            why -> call.close(why, new Metadata()),
            call::getAttributes);
    PeerStream line = new PeerStream(post, theirs, knocks);
    call.sendHeaders(new Metadata());
    line.open();
    return new ServerCall.Listener<>() {
      @Override
      public void onMessage(PeerFrame frame) {
        post.execute(() -> line.take(frame));
      }

      @Override
      public void onHalfClose() {
        onCancel();
      }

      @Override
      public void onCancel() {
        post.execute(() -> line.end(Status.UNAVAILABLE));
      }
    };
  }

  private void open() {
    call.request.accept(FRAMES_AHEAD);
    post.after(
        OPENING_MILLIS,
        () -> {
          if (!heard) {
            end(Status.UNAVAILABLE.withDescription("it does not answer"));
          }
        });
  }

  void adopt(Owner value) {
    owner = value;
  }

  /** Ends the line unless its other end has the named worker's certificate, valid now. */
  boolean verify(String name) {
    Tls tls = post.settings.tls();
    if (tls == null || ended || !heard) {
      return !ended;
    }
    try {
      Identity identity =
          tls.verify(
              Objects.requireNonNull(call.attributes.get().get(Grpc.TRANSPORT_ATTR_SSL_SESSION)));
      if (identity.role() != Role.WORKER || !identity.name().equals(name)) {
        end(
            Status.PERMISSION_DENIED.withDescription(
                "the certificate is not worker " + name + "'s"));
      }
    } catch (SkiffException e) {
      end(Status.UNAUTHENTICATED.withDescription(e.getMessage()));
    }
    return !ended;
  }

  void send(PeerMessage message) {
    Frames.cut(PeerWire.toProto(message), chunk -> PeerFrame.newBuilder().setChunk(chunk).build())
        .forEach(this::write);
  }

  private void write(PeerFrame frame) {
    if (!ended) {
      post.sentBytes.addAndGet(Frames.wireBytes(frame));
      call.send.accept(frame);
    }
  }

  private void take(PeerFrame frame) {
    if (ended) {
      return;
    }
    heard = true;
    call.request.accept(1);
    try {
      if (owner != null) {
        long limit = PeerWire.limitBytes(post.plan.dimension());
        PeerFrame whole = frame.hasChunk() ? assembler.add(frame.getChunk(), limit) : frame;
        if (whole != null) {
          owner.received(PeerWire.fromProto(whole));
        }
      } else if (frame.hasKnock()) {
        knocks.accept(this, frame.getKnock());
      } else {
        throw new MalformedException("a call begins with a knock");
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
