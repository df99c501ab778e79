package dev.skiff.internal.net;

import dev.skiff.internal.Text;
import dev.skiff.internal.tls.Tls;
import io.grpc.Status;
import java.net.UnknownHostException;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Says in plain words why a call failed. */
public final class CallFailures {
  private static final Pattern TUNNEL_STATUS = Pattern.compile("^http, .* => .*, status: (\\d{3})");
  private static final Pattern HTTP_STATUS = Pattern.compile("HTTP status code (\\d{3})");

  private CallFailures() {}

  /** Whether one end does not trust the other, which trying again will not fix. */
  public static boolean isDistrust(Status status) {
    return status.getCode() == Status.Code.UNAUTHENTICATED
        || Tls.explain(status.asRuntimeException()) != null;
  }

  /** The failure at the bottom of a chain of causes. A user's code may throw a circular chain. */
  public static Throwable root(Throwable failure) {
    Set<Throwable> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    Throwable root = failure;
    while (root.getCause() != null && seen.add(root)) {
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
    return why == null ? "the connection was closed" : ofIntermediary(why);
  }

  /** A proxy's answer comes with its headers and a whole page, of which only the status helps. */
  private static String ofIntermediary(String why) {
    Matcher tunnel = TUNNEL_STATUS.matcher(why);
    if (tunnel.find()) {
      return tunnel.group(1).equals("407") || tunnel.group(1).equals("401")
          ? "the proxy refused the user or password in --proxy"
          : "the proxy answered "
              + tunnel.group(1)
              + "; it must allow CONNECT to this port, and be able to reach the host";
    }
    Matcher page = HTTP_STATUS.matcher(why);
    if (page.find()) {
      return "a web server or proxy answered with HTTP "
          + page.group(1)
          + " in the coordinator's place; check that it can reach the coordinator, and that it passes TLS through unopened";
    }
    return why.contains("First received frame was not SETTINGS")
        ? "what answers there does not speak gRPC; it may be a web server, or a proxy that must pass TCP through"
        : Text.oneLine(why);
  }
}
