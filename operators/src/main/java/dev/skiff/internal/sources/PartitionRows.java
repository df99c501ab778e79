package dev.skiff.internal.sources;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.expression.Preparation;
import dev.skiff.internal.forest.TreeOracle;
import dev.skiff.internal.gate.groups.SearchCache;
import dev.skiff.internal.gate.rows.GuardedOracle;
import dev.skiff.internal.gate.rows.RowAdmission;
import dev.skiff.internal.gate.rows.RowRules;
import dev.skiff.internal.operator.RowOracle;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.random.SeededStream;
import dev.skiff.internal.selection.ColumnRoles;
import dev.skiff.internal.selection.ColumnSelection;
import dev.skiff.internal.selection.ColumnValues;
import dev.skiff.internal.selection.DroppedRows;
import dev.skiff.internal.selection.SiteRows;
import dev.skiff.internal.selection.ValueRules;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.DerivedTable;
import dev.skiff.internal.table.Digests;
import dev.skiff.internal.table.PointEvidence;
import dev.skiff.internal.table.Sheet;
import dev.skiff.internal.table.SparseRows;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One job's rows in one partition of a site whose data lies in many processes. Whatever depends on
 * all of the site's rows is decided from the merged {@link PartitionSummary summaries}. A policy is
 * the exception: each partition must pass it alone, and then so does their union.
 */
public final class PartitionRows {
  private final Sheet sheet;
  private final DataFlags flags;
  private final @Nullable Policy policy;
  private final ColumnSelection selected;
  private final int[] training;
  private final int[] heldOut;
  private final int[][] blocks;

  /**
   * A {@link BadInputException} if the rows do not fit the job or the policy.
   *
   * @param digests one for each row, from which a holdout is chosen whatever the rows' order is
   */
  public PartitionRows(
      Sheet read,
      long[] digests,
      DataFlags flags,
      List<String> consentedColumns,
      @Nullable Policy policy) {
    Preparation preparation = Preparation.of(flags.expressions());
    Set<String> sources = ColumnNames.keys(preparation.sources());
    sheet = DerivedTable.of(read, preparation);
    read.columns().stream()
        .filter(column -> sources.contains(column.key()))
        .forEach(this::refuseCommas);
    this.flags = flags;
    this.policy = policy;
    selected = ColumnSelection.of(sheet, flags);
    selected.columns().forEach(this::refuseCommas);
    int[] rows = selected.usedRows(flags);
    if (policy == null) {
      BitSet held = holdout(rows, digests);
      training = Arrays.stream(rows).filter(row -> !held.get(row)).toArray();
      heldOut = held.stream().toArray();
      blocks = new int[0][];
    } else {
      RowRules.Allowed allowed =
          new RowAdmission(
                  policy, changed -> rowsUnder(changed, consentedColumns), true, new SearchCache())
              .admit(flags);
      training = allowed.rows().rows();
      heldOut = allowed.rows().validationRows();
      blocks = allowed.blocks();
    }
  }

  private SiteRows rowsUnder(DataFlags options, List<String> consentedColumns) {
    ColumnRoles roles =
        ColumnRoles.of(sheet, ColumnSelection.of(sheet, options), options, consentedColumns);
    return new SiteRows(sheet, roles, roles.rows(), sheet, new int[0], 0, true);
  }

  /** What a comma means can be told only from a whole column. */
  private void refuseCommas(Column column) {
    if (column.hasCommas()) {
      throw sheet.fault(
          "column %s has numbers that are written with commas; give the site --decimal comma, or --decimal point if they group thousands"
              .formatted(Spelling.quote(column.name())));
    }
  }

  /** Takes rows at even intervals from a seeded order, in which equal rows are neighbours. */
  private BitSet holdout(int[] rows, long[] digests) {
    BitSet held = new BitSet();
    double share = flags.get(JobFlags.HOLDOUT);
    if (share == 0) {
      return held;
    }
    SeededStream random =
        new SeededStream(flags.get(JobFlags.SEED), sheet.origin().fingerprint(), "");
    long key = random.nextLong();
    double credit = random.nextDouble();
    Comparator<Integer> order = Comparator.comparingLong(row -> Digests.mix(key, digests[row]));
    for (int row : Arrays.stream(rows).boxed().sorted(order).toList()) {
      credit += share;
      if (credit >= 1) {
        credit--;
        held.set(row);
      }
    }
    return held;
  }

  /** A digest of the rows that does not depend on their order. */
  public long fingerprint() {
    return sheet.origin().fingerprint();
  }

  /** The summary of this partition, which has this number. */
  public PartitionSummary summary(int partition) {
    Set<String> keys = Set.copyOf(sheet.byKey().keySet());
    ValueRules rules =
        new ValueRules(sheet.origin().name(), sheet.format(), keys, flags, List.of());
    List<ColumnValues> values = new ArrayList<>();
    List<Moments> moments = new ArrayList<>();
    for (Column column : selected.columns()) {
      values.add(
          values.isEmpty()
              ? rules.labelValues(sheet, column, training)
              : rules.featureValues(sheet, column, training));
      moments.add(column.moments(training));
    }
    if (sheet instanceof SparseRows sparse && flags.standardizes(RowFormat.LIBSVM)) {
      moments.addAll(SiteRows.indexMoments(sparse, training));
    }
    return new PartitionSummary(
        new PartitionSummary.SheetLayout(
            sheet.format(), sheet.width(), keys, selected.features().size(), selected.absent()),
        new PartitionSummary.RowCounts(
            sheet.rows(), selected.rows().length, training.length, heldOut.length),
        values,
        moments,
        DroppedRows.of(
            sheet,
            selected.outcome(),
            selected.outcome().needed(selected.features(), flags),
            values.get(0).levels() != null),
        PointEvidence.of(sheet.columns()),
        Map.of(partition, fingerprint()));
  }

  /** Opens the partition under the named site's plan, or gives null if the job uses none of it. */
  public @Nullable PartitionOracle open(TrainingPlan plan, String site) {
    if (training.length + heldOut.length == 0) {
      return null;
    }
    Examples examples = SiteRows.trainingExamples(plan, flags, sheet, training, site);
    Examples validation =
        examples.validation(heldOut.length == 0 ? null : Examples.of(plan, sheet, heldOut, site));
    int count = examples.rows().length;
    if (plan.isTrees()) {
      return new PartitionOracle(
          plan, count, new TreeOracle(examples, validation, ThreadTeam.ALONE));
    }
    RowOracle oracle = RowOracle.onHeap(examples, validation, ThreadTeam.ALONE);
    return new PartitionOracle(
        plan, count, policy == null ? oracle : new GuardedOracle(oracle, plan, policy, blocks));
  }

  /**
   * A partition's rows under a plan.
   *
   * @param count its training rows
   * @param guarded its operator, held to the policy if there is one
   */
  public record PartitionOracle(TrainingPlan plan, int count, Oracle guarded) {}
}
