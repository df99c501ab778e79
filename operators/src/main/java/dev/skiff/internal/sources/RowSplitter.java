package dev.skiff.internal.sources;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.encode.CellLookup;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.read.Column;
import dev.skiff.internal.read.Sheet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Deals the rows of one sheet out among the sites that share it, from any thread. */
final class RowSplitter {
  /** Gives a sheet, the same one for as long as its data stays the same. */
  interface Supply {
    Sheet read(@Nullable RowFormat expected);

    /** Whether it can give the same rows again, once a sheet is {@link Sheet#spent}. */
    default boolean repeats() {
      return false;
    }
  }

  private static final int FEWEST_KEPT = 20;

  private final Supply data;
  private final @Nullable Supply validation;
  private final int parts;
  private final boolean byLabel;
  private @Nullable DataFlags dealtFor;
  private List<String> dealtWith = List.of();
  private List<SiteRows> shares = List.of();

  RowSplitter(Supply data, @Nullable Supply validation, int parts, boolean byLabel) {
    this.data = data;
    this.validation = validation;
    this.parts = parts;
    this.byLabel = byLabel;
  }

  /** Whether a site may free the cells of its share, as no other needs them and they can be had. */
  boolean expendable() {
    return parts == 1 && data.repeats();
  }

  /** The sheet as a matrix with no header, which only one site can hold. */
  synchronized Sheet matrix() {
    Sheet sheet = data.read(RowFormat.HEADERLESS);
    if (parts > 1 || validation != null) {
      throw sheet.fault(
          "an affine operator has no rows to split or validate on; give each site's file as --site");
    }
    return sheet;
  }

  synchronized SiteRows share(DataFlags options, List<String> shareable, int part) {
    Sheet sheet = data.read(null);
    Sheet held = validation == null ? sheet : validation.read(sheet.format());
    // Origins hold arrays, so they are equal only if they are of the same reading.
    if (!options.equals(dealtFor)
        || !shareable.equals(dealtWith)
        || !shares.get(0).sheet().origin().equals(sheet.origin())
        || !shares.get(0).validation().origin().equals(held.origin())) {
      shares = deal(options, ColumnRoles.of(sheet, options, shareable), sheet, held);
      dealtWith = shareable;
      dealtFor = options;
    }
    return shares.get(part);
  }

  private List<SiteRows> deal(DataFlags options, ColumnRoles roles, Sheet sheet, Sheet held) {
    int[] order = roles.rows().clone();
    if (order.length < parts) {
      throw sheet.fault(
          "it has %s with a label, too few for %d workers; use fewer workers"
              .formatted(Text.count(order.length, "row"), parts));
    }
    Random random = new Random(options.get(DataFlags.SEED));
    if (parts > 1) {
      shuffle(order, random);
      order = byLabel ? sorted(order, roles) : order;
    }
    int[] heldRows = IntStream.range(0, validation == null ? 0 : held.rows()).toArray();
    shuffle(heldRows, random);
    List<SiteRows> dealt = new ArrayList<>();
    for (int part = 0; part < parts; part++) {
      int[] rows = cut(order, part);
      int[] validationRows = cut(heldRows, part);
      if (validation == null && options.get(DataFlags.HOLDOUT) > 0) {
        shuffle(rows, random);
        // A job must not be able to shrink the training rows until their means are a row.
        int least = Math.min(FEWEST_KEPT, (rows.length + 1) / 2);
        int kept =
            Math.max(
                least,
                rows.length - (int) Math.round(options.get(DataFlags.HOLDOUT) * rows.length));
        validationRows = Arrays.copyOfRange(rows, kept, rows.length);
        rows = Arrays.copyOf(rows, kept);
      }
      Arrays.sort(rows);
      Arrays.sort(validationRows);
      long fingerprint = sheet.origin().fingerprint();
      if (parts > 1) {
        fingerprint = 31 * fingerprint + Arrays.hashCode(rows);
      }
      dealt.add(new SiteRows(sheet, roles, rows, held, validationRows, fingerprint, part == 0));
    }
    return dealt;
  }

  private int[] cut(int[] rows, int part) {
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

  private static int[] sorted(int[] rows, ColumnRoles roles) {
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
