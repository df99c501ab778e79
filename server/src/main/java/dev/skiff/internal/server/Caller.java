package dev.skiff.internal.server;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.tls.Identity;
import io.grpc.Context;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/** Who makes a call. Without TLS, only the address is known. */
record Caller(String address, @Nullable SSLSession tlsSession, @Nullable Identity identity) {
  static final Context.Key<Caller> KEY = Context.key("skiff-caller");

  /** The caller of the RPC that this thread is serving. */
  static Caller current() {
    return requireNonNull(KEY.get());
  }
}
