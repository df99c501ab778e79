package dev.skiff.internal.coordinator.run;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Limits;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.mask.MaskedTotal;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.FlagRules;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.Visibility;
import dev.skiff.internal.submission.Submissions;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * All that a user asks of one run.
 *
 * @param methodFlags the method's own flags, by name without dashes
 * @param minWorkers the fewest workers to go on with, or 0 for all of them
 * @param patienceMillis how long to wait for a worker, or 0 for the method's default
 */
public record JobSpec(
    DataFlags data,
    String method,
    Map<String, String> methodFlags,
    double tolerance,
    long maxRounds,
    int workers,
    int minWorkers,
    long patienceMillis) {

  public static final String DEFAULT_METHOD = requireNonNull(JobFlags.METHOD.defaultValue());
  public static final double DEFAULT_TOLERANCE = requireNonNull(JobFlags.TOLERANCE.defaultValue());
  public static final long DEFAULT_MAX_ROUNDS = MethodContext.DEFAULT_MAX_ROUNDS;

  /**
   * It travels among the method's flags, so a coordinator that is too old for it refuses the job.
   */
  public static final String SITES = "sites";

  /** The flags that say when to give up, which a resumed run may change. */
  private static final Set<String> ADJUSTABLE = Set.of("max-rounds", "min-workers", "patience");

  public JobSpec {
    methodFlags = Collections.unmodifiableMap(new TreeMap<>(methodFlags));
  }

  /** A job with the default limits, which needs all its workers. */
  public static JobSpec of(DataFlags data, String method, Map<String, String> flags, int workers) {
    return new JobSpec(data, method, flags, DEFAULT_TOLERANCE, DEFAULT_MAX_ROUNDS, workers, 0, 0);
  }

  public JobSpec withData(DataFlags flags) {
    return new JobSpec(
        flags, method, methodFlags, tolerance, maxRounds, workers, minWorkers, patienceMillis);
  }

  public JobSpec withWorkers(int count) {
    return new JobSpec(
        data, method, methodFlags, tolerance, maxRounds, count, minWorkers, patienceMillis);
  }

  /** The names are separated by commas. */
  public JobSpec withSites(String names) {
    Map<String, String> flags = new TreeMap<>(methodFlags);
    flags.put(SITES, names);
    return new JobSpec(
        data, method, flags, tolerance, maxRounds, workers, minWorkers, patienceMillis);
  }

  public JobSpec withLimits(double newTolerance, long rounds) {
    return new JobSpec(
        data, method, methodFlags, newTolerance, rounds, workers, minWorkers, patienceMillis);
  }

  public JobSpec withPatience(long millis, int fewest) {
    return new JobSpec(data, method, methodFlags, tolerance, maxRounds, workers, fewest, millis);
  }

  /** Whether the coordinator may learn only totals. See {@link SecureJobs}. */
  public boolean secure() {
    return methodFlags.containsKey(SecureJobs.FLAG);
  }

  /** Whether the sites' remarks on their data reach the coordinator, which then prints them. */
  public boolean sharesRemarks() {
    return !secure() && !data.isPrivate();
  }

  public Visibility visibility() {
    return secure() ? Visibility.MASKED : Visibility.OPEN;
  }

  /** The names of the only workers that the job may use, or none if any will do. */
  public List<String> sites() {
    return Submissions.sites(methodFlags);
  }

  /** The most workers that such a job may have. */
  public int mostWorkers() {
    return secure() ? MaskedTotal.MOST_SITES : Limits.WORKERS;
  }

  /** The fewest workers that the run may go on with. */
  public int quorum() {
    return minWorkers == 0 ? workers : minWorkers;
  }

  /** Refuses, with a {@link BadInputException}, whatever is wrong before any site is asked. */
  public void check() {
    BadInputException.check(
        workers >= 1 && workers <= Limits.WORKERS, "--workers must be from 1 to 10000");
    BadInputException.check(
        minWorkers >= 0 && minWorkers <= workers, "--min-workers must be from 1 to --workers");
    BadInputException.check(
        tolerance > 0 && tolerance < 1, "--tolerance must be above 0 and below 1");
    BadInputException.check(maxRounds >= 1, "--max-rounds must be at least 1");
    BadInputException.check(patienceMillis >= 0, "--patience must be above 0");
    BadInputException.check(
        sites().stream().allMatch(Text::isName), "--sites takes names of " + Text.NAME_RULE);
    BadInputException.check(
        sites().isEmpty() || sites().size() == workers,
        "--sites sets the number of workers; leave out --workers");
    FlagRules.require(data);
    BadInputException.check(
        data.trains()
            || (method.equals(DEFAULT_METHOD)
                && Set.of(SecureJobs.FLAG, SITES).containsAll(methodFlags.keySet())),
        "this job "
            + (data.fitsModel() ? "trains" : "fits")
            + " no model, so it takes no --method and none of a method's flags; leave them out");
    if (data.isPrivate()) {
      PrivateExchange.check(this);
    }
    Methods.factory(this);
    StudyJobs.check(this);
    if (secure()) {
      SecureJobs.check(this);
    }
  }

  /** The job as flags without dashes, leaving out those that are left to Skiff. */
  public Map<String, Object> flags() {
    Map<String, Object> flags = data.byName();
    flags.put("method", method);
    flags.putAll(methodFlags);
    flags.put("tolerance", tolerance);
    flags.put("seed", data.get(JobFlags.SEED));
    flags.put("workers", workers);
    flags.put("min-workers", quorum());
    flags.put("max-rounds", maxRounds);
    if (patienceMillis > 0) {
      flags.put("patience", patienceMillis + "ms");
    }

    return flags;
  }

  /** How this job differs from the one that it would resume, in ways that a resume may not. */
  public List<String> conflictsWith(JobSpec earlier) {
    Map<String, Object> now = flags();
    Map<String, Object> then = earlier.flags();
    Set<String> names = new TreeSet<>(now.keySet());
    names.addAll(then.keySet());
    names.removeAll(ADJUSTABLE);
    List<String> conflicts = new ArrayList<>();
    for (String name : names) {
      if (!Objects.equals(now.get(name), then.get(name))) {
        conflicts.add(
            String.format(
                Locale.ROOT,
                "--%s was %s and is now %s",
                name,
                then.getOrDefault(name, "not given"),
                now.getOrDefault(name, "not given")));
      }
    }
    return conflicts;
  }
}
