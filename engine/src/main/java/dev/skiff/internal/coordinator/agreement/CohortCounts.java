package dev.skiff.internal.coordinator.agreement;

import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.plan.SmallCounts;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Collection;
import java.util.List;

/**
 * What became of the rows of all sites, apart from those that were held out.
 *
 * @param excluded those that the job's filter leaves out
 * @param dropped those that lack a value that the job needs
 * @param events among the rows that were used, or -1 unless the label has two classes
 */
public record CohortCounts(long excluded, long dropped, long used, long events) {
  /** The counts of a job that has no rows. */
  public static final CohortCounts NONE = new CohortCounts(0, 0, 0, -1);

  /** What stands for a count that a result may not show. */
  public static final long HIDDEN = -1;

  /** The counts of a job whose sites tell none. */
  public static final CohortCounts UNKNOWN = new CohortCounts(HIDDEN, HIDDEN, HIDDEN, HIDDEN);

  /**
   * A copy with {@link #HIDDEN} for each small count, and for those that it would follow from.
   *
   * @param withoutTotals whether to hide the rows that were used, and their events, in any case
   */
  public CohortCounts under(SmallCounts rule, boolean withoutTotals) {
    boolean fewLeftOut = rule.isSmall((double) excluded) || rule.isSmall((double) dropped);
    boolean fewUsed = rule.applies() && (withoutTotals || rule.isSmall((double) used));
    boolean fewOfAClass = rule.isSmall((double) events) || rule.isSmall((double) (used - events));
    return new CohortCounts(
        fewLeftOut || fewUsed ? HIDDEN : excluded,
        fewLeftOut || fewUsed ? HIDDEN : dropped,
        fewUsed ? HIDDEN : used,
        fewUsed || fewOfAClass ? HIDDEN : events);
  }

  /** The counts of the sites with these profiles, which have real figures. */
  public static CohortCounts of(TrainingPlan plan, Collection<SiteProfile> profiles) {
    if (!plan.hasRows()) {
      return NONE;
    }
    List<SiteProfile.Labelled> sites =
        profiles.stream().map(SiteProfile.Labelled.class::cast).toList();
    return new CohortCounts(
        sites.stream().mapToLong(site -> site.findings().excluded()).sum(),
        sites.stream().mapToLong(SiteProfile.Labelled::unlabelled).sum(),
        sites.stream().mapToLong(SiteProfile.Labelled::rows).sum(),
        plan.rowModel().label().isBinary() ? positives(plan.schema().target(), sites) : -1);
  }

  /** The training rows of the positive class. */
  static long positives(TargetColumn target, Collection<SiteProfile.Labelled> sites) {
    return classRows(target, sites)[1];
  }

  /** The training rows of each class. */
  static long[] classRows(TargetColumn target, Collection<SiteProfile.Labelled> sites) {
    long[] rows = new long[target.classes().size()];
    for (SiteProfile.Labelled site : sites) {
      for (int i = 0; i < site.classRows().size(); i++) {
        int place = target.classOf(Spelling.key(site.label().levels().get(i)));
        if (place >= 0) {
          rows[place] += site.classRows().get(i);
        }
      }
    }
    return rows;
  }
}
