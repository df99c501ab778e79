package dev.skiff.internal.sources;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.encode.CellLookup;
import dev.skiff.internal.expression.Preparation;
import dev.skiff.internal.operator.NativeStart;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.privacy.CodedRows;
import dev.skiff.internal.privacy.RowCells;
import dev.skiff.internal.selection.ColumnRoles;
import dev.skiff.internal.selection.ColumnSelection;
import dev.skiff.internal.selection.LevelCounts;
import dev.skiff.internal.selection.SiteRows;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.DerivedTable;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.Sheet;
import dev.skiff.internal.table.SummaryRows;
import dev.skiff.internal.table.Table;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Splits the rows of one sheet among one or more sites. Any thread may call it. */
final class RowSplitter {
  /** Loads a sheet. It may return the same one for as long as the data stays the same. */
  interface SheetLoader {
    Sheet read(Expectation expected);

    /** A loader of the same data, under changed options. */
    SheetLoader with(UnaryOperator<ReadOptions> change);

    default void checkForPrivateJobs() {}

    /** A digest of the data, if it is a file. */
    default Optional<String> state() {
      return Optional.empty();
    }

    /** Whether the rows can be read again, after a sheet's cells have been released. */
    default boolean canReload() {
      return false;
    }
  }

  /** A job must not be able to hold out so many rows that the means of the rest reveal one row. */
  private static final int MIN_TRAINING_ROWS = 20;

  private final SheetLoader data;
  private final @Nullable SheetLoader validation;
  private final int parts;
  private final boolean byLabel;
  private @Nullable DataFlags splitOptions;
  private List<String> splitConsent = List.of();
  private List<SiteRows> sites = List.of();

  RowSplitter(SheetLoader data, @Nullable SheetLoader validation, int parts, boolean byLabel) {
    this.data = data;
    this.validation = validation;
    this.parts = parts;
    this.byLabel = byLabel;
  }

  RowSplitter with(UnaryOperator<ReadOptions> change) {
    return new RowSplitter(
        data.with(change), validation == null ? null : validation.with(change), parts, byLabel);
  }

  /** A site may free the sheet's cells if no other site needs them and they can be read again. */
  boolean mayReleaseCells() {
    return parts == 1 && data.canReload();
  }

  /** The digests of the data and of any validation rows, if they are files. */
  Optional<String> state() {
    return validation == null
        ? data.state()
        : data.state().flatMap(first -> validation.state().map(second -> first + "+" + second));
  }

  void checkForPrivateJobs() {
    data.checkForPrivateJobs();
  }

  /** Whether several sites share the sheet. They then get only the rows that have a label. */
  boolean shared() {
    return parts > 1;
  }

  /** The sheet as a matrix with no header, which only one site can hold. */
  synchronized Sheet matrix() {
    Sheet sheet = data.read(Expectation.ofFormat(RowFormat.HEADERLESS));
    if (parts > 1 || validation != null) {
      throw sheet.fault(
          "an affine operator has no rows to split or validate on; give each site's file as --site");
    }
    return sheet;
  }

  /** One site's rows. The split is reused until the flags, the consent or the data change. */
  synchronized SiteRows rowsOf(DataFlags options, List<String> consentedColumns, int part) {
    Sheet sheet = data.read(Expectation.ofJob(options));
    NativeStart.anticipate(options, sheet);
    Preparation preparation = Preparation.of(options.expressions());
    Sheet validationSheet =
        validation == null ? sheet : validation.read(Expectation.like(sheet).feeding(preparation));
    // Origins hold arrays, so they are equal only if they come from the same read.
    if (!options.equals(splitOptions)
        || !consentedColumns.equals(splitConsent)
        || !sites.get(0).sheet().origin().equals(sheet.origin())
        || !sites.get(0).validation().origin().equals(validationSheet.origin())) {
      Sheet prepared = DerivedTable.of(sheet, preparation);
      ColumnSelection selected = ColumnSelection.of(prepared, options);
      if (sheet instanceof Table table && selected.rows().length > 0) {
        SummaryRows.refuse(table, selected.rows());
      }
      sites =
          split(
              options,
              ColumnRoles.of(prepared, selected, options, consentedColumns),
              prepared,
              validation == null ? prepared : DerivedTable.of(validationSheet, preparation));
      splitConsent = consentedColumns;
      splitOptions = options;
    }
    return sites.get(part);
  }

  /**
   * One site's rows for a private job. Sites that share a sheet are a trial on one machine, so
   * their split may depend on all the rows.
   */
  synchronized CodedRows privateRowsOf(
      DataFlags flags, TrainingPlan plan, String site, int part, ThreadTeam team) {
    Sheet sheet = data.read(Expectation.ofPrivateJob(plan));
    List<double[]> rows = PrivateTable.rows(sheet, flags, plan, site);
    if (parts > 1) {
      List<double[]> all = new ArrayList<>(rows);
      Collections.shuffle(all, new Random(flags.get(JobFlags.SEED)));
      int label = RowCells.of(plan).label();
      if (byLabel) {
        all.sort(Comparator.comparingDouble(cells -> cells[label]));
      }
      rows =
          Arrays.stream(slice(IntStream.range(0, all.size()).toArray(), part))
              .mapToObj(all::get)
              .toList();
    }
    return new CodedRows(plan, rows, team, part == 0 ? sheet.origin().notes() : List.of());
  }

  private List<SiteRows> split(
      DataFlags options, ColumnRoles roles, Sheet sheet, Sheet validationSheet) {
    int[] order = roles.rows().clone();
    if (order.length < parts && parts > 1) {
      throw sheet.fault(
          "it has %s with a label, too few for %d workers; use fewer workers"
              .formatted(Text.count(order.length, "row"), parts));
    }
    Random random = new Random(options.get(JobFlags.SEED));
    if (parts > 1) {
      shuffle(order, random);
      order = byLabel ? sortedByLabel(order, roles) : order;
    }
    int[] validationOrder = validation == null ? new int[0] : validationSheet.cohort().clone();
    shuffle(validationOrder, random);
    List<SiteRows> result = new ArrayList<>();
    for (int part = 0; part < parts; part++) {
      int[] rows = slice(order, part);
      int[] validationRows = slice(validationOrder, part);
      if (validation == null && options.get(JobFlags.HOLDOUT) > 0) {
        shuffle(rows, random);
        int least = (int) leastTrainingRows(rows.length);
        int heldOut = (int) Math.round(options.get(JobFlags.HOLDOUT) * rows.length);
        int kept = Math.max(least, rows.length - heldOut);
        validationRows = Arrays.copyOfRange(rows, kept, rows.length);
        rows = Arrays.copyOf(rows, kept);
      }
      Arrays.sort(rows);
      Arrays.sort(validationRows);
      long fingerprint = sheet.origin().fingerprint();
      if (parts > 1) {
        fingerprint = 31 * fingerprint + Arrays.hashCode(rows);
      }
      result.add(
          new SiteRows(
              sheet, roles, rows, validationSheet, validationRows, fingerprint, part == 0));
    }
    return result;
  }

  /** How many of so many rows a holdout must leave for training. */
  static long leastTrainingRows(long rows) {
    return Math.min(MIN_TRAINING_ROWS, (rows + 1) / 2);
  }

  private int[] slice(int[] rows, int part) {
    long length = rows.length;
    return Arrays.copyOfRange(
        rows, (int) (length * part / parts), (int) (length * (part + 1) / parts));
  }

  private static void shuffle(int[] rows, Random random) {
    for (int i = rows.length - 1; i > 0; i--) {
      int other = random.nextInt(i + 1);
      int row = rows[i];
      rows[i] = rows[other];
      rows[other] = row;
    }
  }

  private static int[] sortedByLabel(int[] rows, ColumnRoles roles) {
    Column label = roles.label();
    IntToDoubleFunction rank = label::number;
    if (label.wordCount() > 0) {
      List<String> keys =
          LevelCounts.of(label, roles.rows(), DataLimits.CLASSES).spellings().stream()
              .map(Spelling::key)
              .toList();
      rank = new CellLookup(label, keys::indexOf)::at;
    }
    return Arrays.stream(rows)
        .boxed()
        .sorted(Comparator.comparingDouble(rank::applyAsDouble))
        .mapToInt(Integer::intValue)
        .toArray();
  }
}
