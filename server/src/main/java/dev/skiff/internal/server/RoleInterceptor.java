package dev.skiff.internal.server;

import dev.skiff.SkiffException;
import dev.skiff.internal.store.EventLog;
import dev.skiff.internal.store.EventLog.Kind;
import dev.skiff.internal.tls.Identity;
import dev.skiff.internal.tls.Role;
import dev.skiff.internal.tls.Tls;
import io.grpc.Context;
import io.grpc.Contexts;
import io.grpc.Grpc;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.Status;
import java.net.InetSocketAddress;
import java.util.Objects;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/**
 * Lets through to a service only callers whose certificate is valid now and has the right role. An
 * analyst may call what an admin may.
 */
record RoleInterceptor(@Nullable Tls tls, Role role, EventLog events) implements ServerInterceptor {
  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    String address =
        call.getAttributes().get(Grpc.TRANSPORT_ATTR_REMOTE_ADDR) instanceof InetSocketAddress peer
            ? peer.getHostString()
            : "an unknown address";
    SSLSession tlsSession = call.getAttributes().get(Grpc.TRANSPORT_ATTR_SSL_SESSION);
    Identity identity = null;
    if (tls != null) {
      try {
        identity = tls.verify(Objects.requireNonNull(tlsSession));
      } catch (SkiffException e) {
        return refuse(call, address, Status.UNAUTHENTICATED.withDescription(e.getMessage()));
      }
      if (identity.role() != role && !(role.submits() && identity.role().submits())) {
        String why =
            "the certificate of %s has the role %s, and this call needs the role %s"
                .formatted(identity.name(), identity.role().word(), role.word());
        return refuse(call, address, Status.PERMISSION_DENIED.withDescription(why));
      }
    }
    Context context =
        Context.current().withValue(Caller.KEY, new Caller(address, tlsSession, identity));
    return Contexts.interceptCall(context, call, headers, next);
  }

  private <Q> ServerCall.Listener<Q> refuse(ServerCall<Q, ?> call, String address, Status status) {
    events.announce(
        Kind.REFUSED, "refused a call from " + address + ": " + status.getDescription());
    call.close(status, new Metadata());
    return new ServerCall.Listener<>() {};
  }
}
