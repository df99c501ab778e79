package dev.skiff.internal.plan;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.Spelling;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The declaration of one job flag. {@link JobFlags} has them all.
 *
 * @param name without dashes
 * @param label what stands for its value in the help
 * @param defaultValue null where the flag is simply absent, or Skiff decides from the data
 * @param range what is wrong with a value, as a message; or null
 */
public record JobFlag<T>(
    String name,
    FlagType<T> type,
    String label,
    String help,
    FlagReader reader,
    FlagScope scope,
    FlagAge age,
    @Nullable T defaultValue,
    Function<T, @Nullable String> range) {
  /** Which part of Skiff acts on a flag. */
  public enum FlagReader {
    /** The sites, which get it among the {@link DataFlags}, and the agreement on their data. */
    SITES,
    /** The job's method, which gets it as text and refuses it if it has no use for it. */
    METHOD,
    /** The coordinator's run. */
    RUN
  }

  /** Which workers know a flag that the sites read. One that does not would ignore it. */
  public enum FlagAge {
    FIRST_RELEASE,
    /** Those whose profile has a revision of 1 or more. */
    SECOND_RELEASE,
    /** Those that list its name among their capabilities. */
    LISTED
  }

  /** A flag for the sites, which every job takes and which a worker must list. */
  public static <T> JobFlag<T> of(String name, FlagType<T> type, String label, String help) {
    return new JobFlag<>(
        name,
        type,
        label,
        help,
        FlagReader.SITES,
        FlagScope.EVERY_JOB,
        FlagAge.LISTED,
        null,
        value -> null);
  }

  JobFlag<T> readBy(FlagReader other) {
    return new JobFlag<>(name, type, label, help, other, scope, age, defaultValue, range);
  }

  JobFlag<T> onlyFor(FlagScope jobs) {
    return new JobFlag<>(name, type, label, help, reader, jobs, age, defaultValue, range);
  }

  JobFlag<T> since(FlagAge release) {
    return new JobFlag<>(name, type, label, help, reader, scope, release, defaultValue, range);
  }

  JobFlag<T> byDefault(T value) {
    return new JobFlag<>(name, type, label, help, reader, scope, age, value, range);
  }

  /** The complaint is the rest of a sentence that begins with the flag. */
  JobFlag<T> requiring(Predicate<T> valid, String complaint) {
    return new JobFlag<>(
        name,
        type,
        label,
        help,
        reader,
        scope,
        age,
        defaultValue,
        value -> valid.test(value) ? null : this + " " + complaint);
  }

  /** The value that these words stand for, of which there is at least one. */
  public T parse(List<String> words) {
    try {
      return type.parser().apply(words);
    } catch (NumberFormatException e) {
      throw new BadInputException(
          "%s must be a number, not %s".formatted(this, Spelling.quote(String.join(",", words))));
    }
  }

  // Flags are looked up often, and their names tell them apart.

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof JobFlag<?> flag && name.equals(flag.name);
  }

  @Override
  public int hashCode() {
    return name.hashCode();
  }

  /** The flag as it is typed. */
  @Override
  public String toString() {
    return "--" + name;
  }
}
