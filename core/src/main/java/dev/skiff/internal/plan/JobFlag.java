package dev.skiff.internal.plan;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.Spelling;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The declaration of one job flag. {@link JobFlags} has them all, and only it changes one. */
public final class JobFlag<T> {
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
    /** The workers whose profile has a revision of 1 or more. */
    SECOND_RELEASE,
    /** The workers that list the flag's name among their capabilities. */
    LISTED
  }

  public final FlagType<T> type;

  /** What stands for the value in the help. */
  public final String label;

  public final String help;
  public final FlagPurpose purpose;
  private final String name;
  private FlagReader reader = FlagReader.SITES;
  private FlagScope scope = FlagScope.EVERY_JOB;
  private FlagAge age = FlagAge.LISTED;
  private @Nullable T defaultValue;
  private Predicate<T> valid = value -> true;
  private String complaint = "";
  private BiPredicate<DataFlags, Visibility> passesPolicies = (flags, visibility) -> false;
  private boolean needsLabel = true;
  private @Nullable String typedAs;

  /**
   * A flag for the sites, which every job takes, which a worker must list, and which a policy
   * refuses.
   */
  public JobFlag(FlagPurpose purpose, String name, FlagType<T> type, String label, String help) {
    this.purpose = purpose;
    this.name = name;
    this.type = type;
    this.label = label;
    this.help = help;
  }

  JobFlag<T> readBy(FlagReader given) {
    reader = given;
    return this;
  }

  JobFlag<T> onlyFor(FlagScope given) {
    scope = given;
    return this;
  }

  JobFlag<T> since(FlagAge given) {
    age = given;
    return this;
  }

  /** Declares that users write the flag as a value of another. */
  JobFlag<T> typedAs(String words) {
    typedAs = words;
    return this;
  }

  public boolean isTypedByName() {
    return typedAs == null;
  }

  JobFlag<T> byDefault(T given) {
    defaultValue = given;
    return this;
  }

  /** The complaint is the rest of a sentence that begins with the flag. */
  JobFlag<T> requiring(Predicate<T> test, String otherwise) {
    valid = test;
    complaint = otherwise;
    return this;
  }

  /**
   * Declares that the flag shows nothing of the rows beyond what a policy's rules already judge.
   */
  JobFlag<T> passingPolicies() {
    return passingPolicies((flags, visibility) -> true);
  }

  /** Declares the same of the jobs that pass a test. */
  JobFlag<T> passingPolicies(BiPredicate<DataFlags, Visibility> test) {
    passesPolicies = test;
    return this;
  }

  /**
   * Declares that a job with this flag predicts nothing, so that every column of a table is a
   * feature.
   */
  public JobFlag<T> withoutLabel() {
    needsLabel = false;
    return this;
  }

  boolean needsLabel() {
    return needsLabel;
  }

  /** The name without dashes. */
  public String name() {
    return name;
  }

  public FlagReader reader() {
    return reader;
  }

  public FlagScope scope() {
    return scope;
  }

  public FlagAge age() {
    return age;
  }

  /** The default, or null where the flag is simply absent or Skiff decides from the data. */
  public @Nullable T defaultValue() {
    return defaultValue;
  }

  public boolean passesPolicies(DataFlags flags, Visibility visibility) {
    return passesPolicies.test(flags, visibility);
  }

  /** Refuses the flag's value among these flags if it is out of range. */
  void requireRange(DataFlags flags) {
    BadInputException.check(valid.test(flags.get(this)), this + " " + complaint);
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

  /** The flag as it is typed. */
  @Override
  public String toString() {
    return typedAs == null ? "--" + name : typedAs;
  }
}
