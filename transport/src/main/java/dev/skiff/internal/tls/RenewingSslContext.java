package dev.skiff.internal.tls;

import dev.skiff.SkiffException;
import io.grpc.netty.shaded.io.grpc.netty.GrpcSslContexts;
import io.grpc.netty.shaded.io.netty.buffer.ByteBufAllocator;
import io.grpc.netty.shaded.io.netty.handler.ssl.ClientAuth;
import io.grpc.netty.shaded.io.netty.handler.ssl.OpenSslSessionContext;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslContext;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslContextBuilder;
import java.util.List;
import java.util.function.Supplier;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLSessionContext;

/**
 * Gives each new connection the current key chain. As a client it never resumes a session, which
 * would carry the old certificate past a renewal and skip the check of the server's.
 */
final class RenewingSslContext extends SslContext {
  private final boolean client;
  private final Supplier<KeyChain> keys;
  private final PeerTrustManager trustManager;
  private KeyChain builtFrom;
  private SslContext built;

  RenewingSslContext(boolean client, Supplier<KeyChain> keys, PeerTrustManager trustManager) {
    this.client = client;
    this.keys = keys;
    this.trustManager = trustManager;
    this.builtFrom = keys.get();
    this.built = build(client, builtFrom, trustManager);
  }

  private synchronized SslContext current() {
    KeyChain now = keys.get();
    if (!now.equals(builtFrom)) {
      built = build(client, now, trustManager);
      builtFrom = now;
    }
    return built;
  }

  private static SslContext build(boolean client, KeyChain own, PeerTrustManager trustManager) {
    SslContextBuilder builder =
        client
            ? SslContextBuilder.forClient().keyManager(own.key(), own.chain())
            : SslContextBuilder.forServer(own.key(), own.chain()).clientAuth(ClientAuth.REQUIRE);
    try {
      // Earlier versions of TLS send the client's certificate, and so the site's name, in clear.
      SslContext context =
          GrpcSslContexts.configure(builder)
              .protocols("TLSv1.3")
              .trustManager(trustManager)
              .build();
      if (context.sessionContext() instanceof OpenSslSessionContext sessions) {
        sessions.setSessionCacheEnabled(false);
      }
      return context;
    } catch (SSLException e) {
      throw new SkiffException(
          "cannot use " + CertificateNames.describe(own.chain().get(0)) + ": " + e.getMessage(), e);
    }
  }

  @Override
  public SSLEngine newEngine(ByteBufAllocator allocator) {
    return current().newEngine(allocator);
  }

  /** Leaves out the port, without which the JDK's engine keeps no session. */
  @Override
  public SSLEngine newEngine(ByteBufAllocator allocator, String host, int port) {
    return current().newEngine(allocator, host, -1);
  }

  @Override
  public boolean isClient() {
    return client;
  }

  @Override
  public synchronized List<String> cipherSuites() {
    return built.cipherSuites();
  }

  @Override
  @SuppressWarnings("deprecation") // Abstract in SslContext, and gRPC calls it.
  public synchronized io.grpc.netty.shaded.io.netty.handler.ssl.ApplicationProtocolNegotiator
      applicationProtocolNegotiator() {
    return built.applicationProtocolNegotiator();
  }

  @Override
  public synchronized SSLSessionContext sessionContext() {
    return built.sessionContext();
  }
}
