package dev.skiff.internal.net;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.UnknownHostException;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A host and a port, as users write them. */
public record Address(String host, int port) {
  private static final Pattern FORM =
      Pattern.compile("(?:\\[([0-9A-Fa-f:.]+)]|([A-Za-z0-9._-]+)):([0-9]{1,5})");

  /** Any free port on this machine's loopback interface. */
  public static final Address ANY_LOOPBACK = new Address("127.0.0.1", 0);

  /** Reads HOST:PORT, with an IPv6 host in square brackets. */
  public static Address parse(String text) {
    Matcher form = FORM.matcher(text);
    if (!form.matches() || Integer.parseInt(form.group(3)) > 65_535) {
      throw new BadInputException(
          "'" + Text.oneLine(text) + "' is not HOST:PORT, as in 127.0.0.1:7070 or [::1]:7070");
    }
    String host = form.group(1) != null ? form.group(1) : form.group(2);
    return new Address(host, Integer.parseInt(form.group(3)));
  }

  public Address withPort(int other) {
    return new Address(host, other);
  }

  boolean fitsUri() {
    try {
      return new URI(null, null, host, port, null, null, null).getHost() != null;
    } catch (URISyntaxException e) {
      return false;
    }
  }

  /** The socket address to listen on. */
  public InetSocketAddress resolve() {
    InetSocketAddress resolved = new InetSocketAddress(host, port);
    if (resolved.isUnresolved()) {
      throw new BadInputException("cannot listen on " + this + ": the host name is unknown");
    }
    return resolved;
  }

  /** Whether the host resolves, and to nothing but this machine's loopback interface. */
  public boolean isLoopback() {
    try {
      return Arrays.stream(InetAddress.getAllByName(host)).allMatch(InetAddress::isLoopbackAddress);
    } catch (UnknownHostException e) {
      return false;
    }
  }

  /** Refuses plaintext beyond loopback, unless the user has asked for it. */
  public void requireSafe(boolean tls, boolean insecure) {
    if (!tls && !insecure && !isLoopback()) {
      throw new BadInputException(
          this
              + " is not a loopback address, so it needs TLS: give --tls DIR (see skiff certs),"
              + " or --insecure to allow plaintext");
    }
  }

  /** The error for a port that could not be bound. */
  public BadInputException cannotListen(Throwable failure) {
    String why = String.valueOf(CallFailures.root(failure).getMessage()).replaceFirst("^.*: ", "");
    return new BadInputException(
        "cannot listen on " + this + ": " + why + "; choose another address");
  }

  @Override
  public String toString() {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }
}
