package dev.skiff.internal.server;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.tls.Identity;
import dev.skiff.internal.tls.Role;
import dev.skiff.v1.JobStatus;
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

  /** The name in the caller's certificate, or an empty string. */
  String name() {
    return identity == null ? "" : identity.name();
  }

  /** An analyst may see only their own jobs. */
  boolean maySee(JobStatus job) {
    return identity == null
        || identity.role() != Role.ANALYST
        || job.getSubmitter().equals(identity.name());
  }
}
