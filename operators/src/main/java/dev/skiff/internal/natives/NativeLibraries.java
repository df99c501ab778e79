package dev.skiff.internal.natives;

import dev.skiff.SkiffException;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Puts into words why native libraries cannot be loaded. */
public final class NativeLibraries {
  /** A class that failed to load gives no reason the second time, so the first is kept. */
  private static volatile @Nullable String firstFailure;

  private NativeLibraries() {}

  /** Does something that may be the first to need the libraries. */
  public static <T> T load(Supplier<T> use) {
    try {
      return use.get();
    } catch (LinkageError e) {
      String message = Objects.requireNonNullElseGet(firstFailure, () -> explain(e));
      firstFailure = message;
      throw new SkiffException(message, e);
    }
  }

  static String explain(Throwable failure) {
    List<String> causes =
        Stream.iterate(failure, Objects::nonNull, Throwable::getCause)
            .map(Throwable::getMessage)
            .filter(Objects::nonNull)
            .toList();
    Matcher lacking =
        Pattern.compile("(lib[\\w+-]+\\.so[.\\d]*): cannot open shared object")
            .matcher(String.join(" ", causes));
    if (lacking.find() && lacking.group(1).matches("lib(gomp|stdc\\+\\+|gcc_s)\\..*")) {
      return "the native libraries need %s, which this system lacks; install it (on Debian and Ubuntu, the packages libgomp1 and libstdc++6)"
          .formatted(lacking.group(1));
    }
    return "cannot load the native libraries (%s); they are unpacked into a cache, so set SKIFF_CACHE, or in a service -Dorg.bytedeco.javacpp.cachedir, to a writable folder that is not mounted noexec"
        .formatted(
            causes.isEmpty() ? failure.getClass().getSimpleName() : causes.get(causes.size() - 1));
  }
}
