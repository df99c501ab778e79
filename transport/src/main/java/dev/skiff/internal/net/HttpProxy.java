package dev.skiff.internal.net;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.skiff.internal.BadInputException;
import io.grpc.HttpConnectProxiedSocketAddress;
import io.grpc.ProxiedSocketAddress;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.net.UnknownHostException;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A forward proxy that is asked to CONNECT. TLS passes through it unopened. */
public record HttpProxy(Address address, @Nullable String user, @Nullable String password) {
  /** The password ends at the last @, so it needs no escaping unless it holds a percent sign. */
  private static final Pattern FORM =
      Pattern.compile("(?i:http://)?(?:([^:]*)(?::(.*))?@)?([^@/]+?)/?");

  /** Reads {@code http://user:password@host:port}. No message repeats the text, which is secret. */
  public static HttpProxy parse(String url) {
    BadInputException invalid =
        new BadInputException("--proxy takes http://HOST:PORT, or http://USER:PASSWORD@HOST:PORT");
    Matcher form = FORM.matcher(url);
    if (!form.matches() || url.matches("(?i)(?!http:)\\w+://.*")) {
      throw invalid;
    }
    try {
      return new HttpProxy(
          Address.parse(form.group(3)), decoded(form.group(1)), decoded(form.group(2)));
    } catch (BadInputException e) {
      throw invalid;
    }
  }

  private static @Nullable String decoded(@Nullable String text) {
    return text == null
        ? null
        : URLDecoder.decode(
            text.replace("+", "%2B").replaceAll("%(?![0-9A-Fa-f]{2})", "%25"), UTF_8);
  }

  /** What to add to the message of a failed dial: the proxy that was used, or one that was not. */
  public static String hint(@Nullable HttpProxy used, Map<String, String> environment) {
    if (used != null) {
      return "; the proxy is " + used;
    }
    return Stream.of("HTTPS_PROXY", "https_proxy")
            .anyMatch(name -> !environment.getOrDefault(name, "").isEmpty())
        ? "; HTTPS_PROXY is set, but Skiff uses a proxy only if --proxy names it"
        : "";
  }

  /** The proxy resolves the target's name, which this machine may be unable to. */
  ProxiedSocketAddress towards(Address target) throws UnknownHostException {
    return HttpConnectProxiedSocketAddress.newBuilder()
        .setProxyAddress(
            new InetSocketAddress(InetAddress.getByName(address.host()), address.port()))
        .setTargetAddress(InetSocketAddress.createUnresolved(target.host(), target.port()))
        .setUsername(user)
        .setPassword(user == null ? null : Objects.requireNonNullElse(password, ""))
        .build();
  }

  @Override
  public String toString() {
    return "http://" + address;
  }
}
