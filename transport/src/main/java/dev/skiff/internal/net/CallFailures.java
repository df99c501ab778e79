package dev.skiff.internal.net;

import dev.skiff.internal.Text;
import dev.skiff.internal.tls.Tls;
import io.grpc.Status;
import java.net.UnknownHostException;

/** Says in plain words why a call failed. */
public final class CallFailures {
  private CallFailures() {}

  /** Whether one end does not trust the other, which trying again will not fix. */
  public static boolean isDistrust(Status status) {
    return status.getCode() == Status.Code.UNAUTHENTICATED
        || Tls.explain(status.asRuntimeException()) != null;
  }

  /** The failure at the bottom of a chain of causes. */
  public static Throwable root(Throwable failure) {
    Throwable root = failure;
    while (root.getCause() != null) {
      root = root.getCause();
    }
    return root;
  }

  public static String describe(Status status) {
    String tls = Tls.explain(status.asRuntimeException());
    if (tls != null) {
      return tls;
    }
    String why = status.getDescription();
    for (Throwable cause = status.getCause(); cause != null; cause = cause.getCause()) {
      if (cause instanceof UnknownHostException) {
        return "the host name is unknown";
      }
      why = cause.getMessage() != null ? cause.getMessage() : why;
    }
    return why == null ? "the connection was closed" : Text.oneLine(why);
  }
}
