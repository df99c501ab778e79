package dev.skiff.internal.net;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.skiff.internal.wire.Frames;
import io.grpc.ChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.ServerCredentials;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.netty.shaded.io.netty.channel.EventLoop;
import io.grpc.netty.shaded.io.netty.channel.SingleThreadIoEventLoop;
import io.grpc.netty.shaded.io.netty.channel.nio.NioIoHandler;
import io.grpc.netty.shaded.io.netty.channel.socket.nio.NioServerSocketChannel;
import io.grpc.netty.shaded.io.netty.channel.socket.nio.NioSocketChannel;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;

/**
 * One thread that does the network I/O of some channels or a server, runs their callbacks and takes
 * other short tasks. State that only this thread touches needs no lock. It shares nothing with the
 * host's own gRPC, so closing it leaves no thread behind.
 */
public final class NetworkThread implements Executor, AutoCloseable {
  // Together these notice a dead peer within 30 s. gRPC allows no more frequent pings.
  private static final int KEEPALIVE_SECONDS = 10;
  private static final int KEEPALIVE_TIMEOUT_SECONDS = 20;

  // A client needs few calls at once and redials when it must, so these only bound its cost.
  private static final int MAX_CALLS_PER_CONNECTION = 16;
  private static final int MAX_IDLE_SECONDS = 60;

  /** Each step of closing takes milliseconds, so this only bounds one that hangs. */
  private static final int CLOSE_SECONDS = 2;

  /**
   * A fixed window turns off gRPC's own tuning, whose pings would outweigh small messages. A
   * keepalive ping may wait behind a full window, which {@link SlowTransfer} makes up for.
   */
  private static final int WINDOW_BYTES = 1 << 20;

  /** gRPC takes only hosts that fit a URI, which hub_1 does not. This one is never looked up. */
  private static final String STAND_IN_HOST = "skiff.invalid";

  private final Threads threads;
  private final EventLoop eventLoop;
  private final ExecutorService blocking;
  private final Queue<ManagedChannel> channels = new ConcurrentLinkedQueue<>();

  public NetworkThread(String name) {
    threads = new Threads(name);
    eventLoop = new SingleThreadIoEventLoop(null, threads, NioIoHandler.newFactory());
    blocking = Executors.newCachedThreadPool(threads);
  }

  /** Opens a channel whose callbacks run on this thread, except some failures to connect. */
  public ManagedChannel dial(Address address, ChannelCredentials credentials) {
    return dial(address, credentials, null);
  }

  /** Opens a channel whose callbacks run on this thread, through a proxy unless that is null. */
  public ManagedChannel dial(
      Address address, ChannelCredentials credentials, @Nullable HttpProxy proxy) {
    channels.removeIf(ManagedChannel::isTerminated);
    ManagedChannel channel =
        route(address, credentials, proxy)
            .eventLoopGroup(eventLoop)
            .channelType(NioSocketChannel.class)
            .directExecutor()
            .offloadExecutor(blocking)
            .disableRetry()
            .disableServiceConfigLookUp()
            .flowControlWindow(WINDOW_BYTES)
            .maxInboundMessageSize(Frames.MESSAGE_LIMIT_BYTES)
            .keepAliveTime(KEEPALIVE_SECONDS, SECONDS)
            .keepAliveTimeout(KEEPALIVE_TIMEOUT_SECONDS, SECONDS)
            .build();
    channels.add(channel);
    return channel;
  }

  private static NettyChannelBuilder route(
      Address address, ChannelCredentials credentials, @Nullable HttpProxy proxy) {
    if (proxy == null && address.fitsUri()) {
      return NettyChannelBuilder.forAddress(address.host(), address.port(), credentials);
    }
    NettyChannelBuilder builder =
        NettyChannelBuilder.forAddress(STAND_IN_HOST, address.port(), credentials);
    if (proxy != null) {
      builder.proxyDetector(unused -> proxy.towards(address));
    } else {
      try {
        InetAddress found =
            InetAddress.getByAddress(
                STAND_IN_HOST, InetAddress.getByName(address.host()).getAddress());
        builder =
            NettyChannelBuilder.forAddress(
                new InetSocketAddress(found, address.port()), credentials);
      } catch (UnknownHostException e) {
        // This fails the channel's calls, as any other unknown name does.
        builder.proxyDetector(
            unused -> {
              throw e;
            });
      }
    }
    return builder.overrideAuthority(address.toString());
  }

  /** A server whose handlers run on this thread, still without its services. */
  public NettyServerBuilder serve(Address address, ServerCredentials credentials) {
    return NettyServerBuilder.forAddress(address.resolve(), credentials)
        .bossEventLoopGroup(eventLoop)
        .workerEventLoopGroup(eventLoop)
        .channelType(NioServerSocketChannel.class)
        .addStreamTracerFactory(SlowTransfer.FOR_SERVER)
        .directExecutor()
        .flowControlWindow(WINDOW_BYTES)
        .maxInboundMessageSize(Frames.MESSAGE_LIMIT_BYTES)
        .maxConcurrentCallsPerConnection(MAX_CALLS_PER_CONNECTION)
        .maxConnectionIdle(MAX_IDLE_SECONDS, SECONDS)
        .keepAliveTime(KEEPALIVE_SECONDS, SECONDS)
        .keepAliveTimeout(KEEPALIVE_TIMEOUT_SECONDS, SECONDS)
        .permitKeepAliveTime(KEEPALIVE_SECONDS / 2, SECONDS)
        .permitKeepAliveWithoutCalls(true);
  }

  /** Queues a task. After {@link #close}, the task is dropped. */
  @Override
  public void execute(Runnable task) {
    try {
      eventLoop.execute(task);
    } catch (RejectedExecutionException closed) {
      // Late callbacks of closed channels have nothing left to act on.
    }
  }

  public Future<?> after(long millis, Runnable task) {
    return eventLoop.schedule(task, millis, MILLISECONDS);
  }

  public Future<?> every(long millis, Runnable task) {
    return eventLoop.scheduleWithFixedDelay(task, millis, millis, MILLISECONDS);
  }

  /** Closes the channels, runs the tasks already queued, and waits for the thread to end. */
  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // Joining the thread waits for the same end.
  public void close() {
    channels.forEach(ManagedChannel::shutdownNow);
    // A channel that is still winding down sets timers, which a closed event loop would refuse.
    long deadline = System.nanoTime() + SECONDS.toNanos(CLOSE_SECONDS);
    try {
      for (ManagedChannel channel : channels) {
        channel.awaitTermination(deadline - System.nanoTime(), NANOSECONDS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    eventLoop.shutdownGracefully(0, CLOSE_SECONDS, SECONDS);
    blocking.shutdownNow();
    threads.join();
  }
}
