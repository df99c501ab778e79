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
  static <T> @Nullable T unlessMalformed(String source, Supplier<@Nullable T> reading) {
    try {
      return reading.get();
    } catch (Exception e) {
      if (Stream.<Throwable>iterate(e, Objects::nonNull, Throwable::getCause)
          .anyMatch(
              cause ->
                  cause instanceof BadRecordException
                      || cause instanceof IllegalArgumentException)) {
        throw failure(source, e);
      }
      throw e;
    }
  }

  private static BadInputException failure(String source, Exception e) {
    String why =
        String.valueOf(CallFailures.root(e).getMessage())
            .lines()
            .limit(MOST_LINES)
            .collect(Collectors.joining(" "));
    return new BadInputException(
        Text.oneLine("Spark failed on " + source + ": " + why),
        "Spark failed on the site's rows; see the site's own log");
  }
}
