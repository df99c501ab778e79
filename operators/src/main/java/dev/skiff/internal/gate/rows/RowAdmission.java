package dev.skiff.internal.gate.rows;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.UnusableColumns;
import dev.skiff.internal.gate.groups.SearchCache;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.selection.SiteRows;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Table;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Admits a job's rows under a policy, or refuses them with remedies. It puts each remedy to the
 * rules first, so that a refusal offers only those that work at this site.
 *
 * @param rowsUnder gives the site's rows under some flags, with no holdout
 * @param ownsSheet whether all rows of the sheet are this site's, the dropped ones too
 */
public record RowAdmission(
    Policy policy, Function<DataFlags, SiteRows> rowsUnder, boolean ownsSheet, SearchCache cache) {
  /** Each try reads the data again. The rules find their faults in fewer stages than this. */
  private static final int MOST_TRIES = 8;

  /** A longer line for a policy file would push the other remedies out of a message. */
  private static final int LONGEST_LINE = 300;

  public RowRules.Allowed admit(DataFlags flags) {
    SiteRows site;
    try {
      site = rowsUnder.apply(flags);
    } catch (UnusableColumns unusable) {
      throw withLaterRefusal(flags, unusable);
    }
    try {
      return new RowRules(policy, flags, site, cache).apply(allRows(site));
    } catch (PolicyRefusal refusal) {
      throw site.sheet() instanceof Table
              && (refusal.rule().equals("min-group") || !refusal.columnsToIgnore().isEmpty())
          ? withRemedies(flags, site, refusal)
          : refusal;
    }
  }

  private int[] allRows(SiteRows site) {
    return ownsSheet ? IntStream.range(0, site.sheet().rows()).toArray() : site.rows();
  }

  /**
   * Adds what the policy would refuse once those columns are left out, so that one remedy serves.
   */
  private BadInputException withLaterRefusal(DataFlags flags, UnusableColumns unusable) {
    try {
      var unused = admit(flags.without(unusable.columnsToIgnore()));
      return unusable;
    } catch (PolicyRefusal refusal) {
      return new PolicyRefusal(
          refusal.rule(),
          unusable.shareable() + ". Then " + refusal.getMessage(),
          refusal.columnsToIgnore().isEmpty()
              ? List.of()
              : Stream.concat(
                      unusable.columnsToIgnore().stream(), refusal.columnsToIgnore().stream())
                  .toList());
    }
  }

  /** Any --ignore comes last, where the coordinator replaces it by one for all sites. */
  private PolicyRefusal withRemedies(DataFlags flags, SiteRows site, PolicyRefusal refusal) {
    List<String> remedies = new ArrayList<>();
    if (refusal.rule().equals("min-group")) {
      narrowerPolicy(flags, site).ifPresent(remedies::add);
      if (site.rows().length < allRows(site).length
          && fault(policy, flags, site, site.rows()) == null) {
        remedies.add("have the site remove the rows that this job drops from its file");
      }
      if (!flags.get(JobFlags.INTERACT).isEmpty()
          && fault(policy, flags.with(JobFlags.INTERACT, null), site, allRows(site)) == null) {
        remedies.add("leave out --interact");
      }
      if (site.roles().mayClassify()
          && site.roles().label().wordCount() == 0
          && flags.canFitAsNumber()
          && fault(flags.fittingAsNumber()) == null) {
        remedies.add("fit the label as a number with " + flags.asNumber());
      }
    }
    List<String> ignored = columnsToIgnore(flags, site.roles().features().size(), refusal);
    if (!ignored.isEmpty()) {
      remedies.add("use " + flags.ignoring(ignored));
    }
    return new PolicyRefusal(
        refusal.rule(),
        refusal.getMessage() + (remedies.isEmpty() ? "" : "; " + String.join(", or ", remedies)),
        ignored);
  }

  /** The rules protect every column that the policy allows, so allowing fewer can admit the job. */
  private Optional<String> narrowerPolicy(DataFlags flags, SiteRows site) {
    String label = site.roles().label().name();
    List<String> used =
        Stream.concat(site.roles().besideLabel().stream().map(Column::name), Stream.of(label))
            .toList();
    boolean allowsOthers =
        site.sheet().columns().stream()
            .map(Column::name)
            .filter(name -> !used.contains(name))
            .anyMatch(name -> policy.allowsFeature(name) || policy.allowsLabel(name));
    if (!allowsOthers || fault(policy.limitedTo(used, label), flags, site, allRows(site)) != null) {
      return Optional.empty();
    }
    String line =
        "columns = " + used.stream().map(RowAdmission::asItem).collect(Collectors.joining(", "));
    return Optional.of(
        "have the site allow only this job's columns, with a policy file that has "
            + (line.length() <= LONGEST_LINE
                ? "the line \"" + line + "\""
                : "them and the label under the key 'columns'")
            + (policy.labels() == null ? "" : " and the line \"labels = " + asItem(label) + "\""));
  }

  private static String asItem(String column) {
    return column.contains(",") ? "'" + column + "'" : column;
  }

  /** The columns without which the job is admitted, or none if that would take all its features. */
  private List<String> columnsToIgnore(DataFlags flags, int features, PolicyRefusal refusal) {
    Set<String> ignored = new LinkedHashSet<>();
    BadInputException fault = refusal;
    for (int tries = 0; fault != null; tries++) {
      if (tries == MOST_TRIES
          || !(fault instanceof UnusableColumns unusable)
          || !ignored.addAll(unusable.columnsToIgnore())
          || ignored.size() >= features) {
        return List.of();
      }
      fault = fault(flags.without(ignored));
    }
    return List.copyOf(ignored);
  }

  /** What stops the job under other flags, or null if nothing does. */
  private @Nullable BadInputException fault(DataFlags flags) {
    try {
      SiteRows site = rowsUnder.apply(flags);
      return fault(policy, flags, site, allRows(site));
    } catch (BadInputException e) {
      return e;
    }
  }

  private @Nullable BadInputException fault(
      Policy rules, DataFlags flags, SiteRows site, int[] allRows) {
    try {
      RowRules.requireRowsForFeatures(
          rules, new RowRules(rules, flags, site, cache).apply(allRows).rows().profile(flags));
      return null;
    } catch (BadInputException e) {
      return e;
    }
  }
}
