package dev.skiff.internal.sources;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.Notation;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.gate.rows.RowRules;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.selection.ColumnSelection;
import dev.skiff.internal.selection.ColumnValues;
import dev.skiff.internal.selection.DroppedRows;
import dev.skiff.internal.selection.LevelCounts;
import dev.skiff.internal.selection.SiteRows;
import dev.skiff.internal.selection.ValueRules;
import dev.skiff.internal.table.Digests;
import dev.skiff.internal.table.PointEvidence;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What the profile of a site needs of some of its partitions. It does not grow with their rows.
 *
 * @param values of the label, the features, and then any weights and exposures
 * @param moments of those columns, and then of each LIBSVM index if the indices are standardised
 * @param fingerprints the {@link PartitionRows#fingerprint} of each partition that has rows, by its
 *     number
 */
public record PartitionSummary(
    SheetLayout layout,
    RowCounts rows,
    List<ColumnValues> values,
    List<Moments> moments,
    DroppedRows dropped,
    PointEvidence points,
    Map<Integer, Long> fingerprints)
    implements Serializable {

  /**
   * What all partitions have in common, apart from the width of LIBSVM rows.
   *
   * @param keys those of all the columns' names
   */
  record SheetLayout(
      RowFormat format, int width, Set<String> keys, int features, List<String> absent)
      implements Serializable {}

  record RowCounts(long all, long labelled, long training, long heldOut) implements Serializable {
    RowCounts plus(RowCounts other) {
      return new RowCounts(
          all + other.all,
          labelled + other.labelled,
          training + other.training,
          heldOut + other.heldOut);
    }
  }

  /** The summary of these partitions, followed by the other's. */
  public PartitionSummary merge(PartitionSummary other) {
    Map<Integer, Long> both = new HashMap<>(fingerprints);
    both.putAll(other.fingerprints);
    return new PartitionSummary(
        other.layout.width > layout.width ? other.layout : layout,
        rows.plus(other.rows),
        IntStream.range(0, values.size())
            .mapToObj(j -> values.get(j).merge(other.values.get(j)))
            .toList(),
        IntStream.range(0, Math.max(moments.size(), other.moments.size()))
            .mapToObj(j -> momentsOf(j).merge(other.momentsOf(j)))
            .toList(),
        dropped.merge(other.dropped),
        points.merge(other.points),
        both);
  }

  /** An index beyond these rows' width is 0 in all of them. */
  private Moments momentsOf(int column) {
    return column < moments.size() ? moments.get(column) : new Moments(rows.training, 0, 0);
  }

  /**
   * The profile of a site that has just these partitions; a {@link BadInputException} if its values
   * do not fit the job, or may not leave.
   *
   * @param source the data, as messages call it
   * @param remarks on how it was read, with no value from it
   */
  public SiteProfile.Labelled profile(
      String source,
      List<String> remarks,
      DataFlags flags,
      List<String> consentedColumns,
      @Nullable Policy policy) {
    requireRows(source, flags);
    ValueRules rules = new ValueRules(source, layout.format, layout.keys, flags, consentedColumns);
    List<ColumnValues> categories =
        values.subList(1, 1 + layout.features).stream()
            .filter(column -> rules.isCategory(column.name(), column.words()))
            .toList();
    rules.screen(categories);
    ColumnValues label = values.get(0);
    ValueRules.LabelUse use = rules.judge(label);
    LevelCounts classes = use.mayClassify() ? requireNonNull(label.levels()) : LevelCounts.NONE;
    SiteProfile.Labelled profile =
        new SiteProfile.Labelled(
            layout.format,
            rows.training,
            fingerprints.values().stream().mapToLong(Long::longValue).sum(),
            rows.all - dropped.excluded() - rows.training - rows.heldOut,
            false,
            layout.width,
            new ColumnSummary(
                label.name(),
                0,
                use.mayRegress() ? moments.get(0) : Moments.NONE,
                classes.spellings(),
                0,
                notation(label)),
            classes.rows(),
            IntStream.range(1, moments.size()).mapToObj(j -> column(j, rules)).toList(),
            layout.absent,
            notes(remarks),
            rows.heldOut == 0
                ? 0
                : fingerprints.values().stream().mapToLong(part -> Digests.mix(0, part)).sum(),
            SiteProfile.Labelled.REVISION,
            /* costlyRounds= */ true,
            dropped.findings(use.mayClassify(), /* fractionalWeights= */ false));
    if (policy != null) {
      RowRules.requireRowsForFeatures(policy, profile);
    }
    return profile;
  }

  private Notation notation(ColumnValues column) {
    return new Notation("", column.words() == 0 && points.isAmbiguous(column.name()));
  }

  private List<String> notes(List<String> remarks) {
    List<String> notes = new ArrayList<>(remarks);
    List<String> doubtful =
        values.stream()
            .filter(column -> notation(column).ambiguousPoint())
            .map(ColumnValues::name)
            .toList();
    if (!doubtful.isEmpty()) {
      notes.add(
          "warning: the points in %s are read as decimal, but could group thousands; give the site --decimal comma if they do, or --decimal point"
              .formatted(Spelling.quote(doubtful)));
    }
    return SiteRows.withinLimit(notes);
  }

  private void requireRows(String source, DataFlags flags) {
    if (dropped.excluded() == rows.all) {
      ColumnSelection.requireEmptyAllowed(source, flags);
    } else if (rows.labelled == 0) {
      throw ColumnSelection.noLabels(
          source, values.get(0).name(), values.size() > 1 + layout.features);
    }
    BadInputException.check(
        rows.training >= RowSplitter.leastTrainingRows(rows.training + rows.heldOut),
        source + ": --holdout leaves too few rows for training; use a smaller one");
  }

  private ColumnSummary column(int j, ValueRules rules) {
    String name = j < values.size() ? values.get(j).name() : "";
    if (j > layout.features || !rules.isCategory(name, values.get(j).words())) {
      return new ColumnSummary(
          name,
          rows.training - moments.get(j).count(),
          moments.get(j),
          List.of(),
          0,
          j < values.size() ? notation(values.get(j)) : Notation.PLAIN);
    }
    LevelCounts levels = requireNonNull(values.get(j).levels());
    return new ColumnSummary(
        name, rows.training - levels.present(), Moments.NONE, levels.spellings(), 0);
  }
}
