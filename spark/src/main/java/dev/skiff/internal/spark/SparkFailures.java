package dev.skiff.internal.spark;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.net.CallFailures;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.SparkThrowable;
import org.apache.spark.sql.catalyst.util.BadRecordException;
import org.jspecify.annotations.Nullable;

/** Puts Spark's failures into words. Its own messages may quote rows, so they stay at the site. */
final class SparkFailures {
  /** Spark's messages can go on with a whole query plan. */
  private static final int MOST_LINES = 5;

  private SparkFailures() {}

  /** Does something with Spark, which throws checked exceptions without declaring them. */
  static <T> T explained(String source, Callable<T> work) {
    try {
      return work.call();
    } catch (SkiffException e) {
      throw e;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new SkiffException("the worker was closed while Spark was at work", e);
    } catch (Exception e) {
      throw failure(source, e);
    }
  }

  /** Reads a partition. Spark would try a malformed one again, and log a stack trace each time. */
  static <T> Attempt<T> reading(String source, Supplier<@Nullable T> read) {
    try {
      return Attempt.of(read);
    } catch (Exception e) {
      if (causes(e).anyMatch(SparkFailures::isMalformedRow)) {
        String file = causes(e).flatMap(SparkFailures::fileOf).findFirst().orElse(source);
        return new Attempt<>(
            null,
            new BadInputException(
                Text.oneLine(
                    "%s has a malformed row, such as one with too few or too many cells; correct it (%s)"
                        .formatted(file, rootMessage(e))),
                "the site's data has a malformed row; see the site's own log"));
      }
      if (causes(e).anyMatch(IllegalArgumentException.class::isInstance)) {
        return new Attempt<>(null, failure(source, e));
      }
      throw e;
    }
  }

  private static Stream<Throwable> causes(Throwable failure) {
    return Stream.iterate(failure, Objects::nonNull, Throwable::getCause);
  }

  private static boolean isMalformedRow(Throwable cause) {
    return cause instanceof BadRecordException
        || (cause instanceof SparkThrowable known
            && String.valueOf(known.getErrorClass()).startsWith("MALFORMED_"));
  }

  /** Spark 4 names the file that it was reading, and Spark 3.5 does not. */
  private static Stream<String> fileOf(Throwable cause) {
    return Stream.ofNullable(
        cause instanceof SparkThrowable known ? known.getMessageParameters().get("path") : null);
  }

  private static BadInputException failure(String source, Exception e) {
    return new BadInputException(
        Text.oneLine("Spark failed on " + source + ": " + rootMessage(e)),
        "Spark failed on the site's rows; see the site's own log");
  }

  private static String rootMessage(Exception e) {
    return String.valueOf(CallFailures.root(e).getMessage())
        .lines()
        .limit(MOST_LINES)
        .collect(Collectors.joining(" "));
  }
}
