package dev.skiff.internal.operator;

import dev.skiff.SkiffException;
import dev.skiff.internal.model.TreeModel;
import dev.skiff.internal.natives.NativeLibraries;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Sheet;
import dev.skiff.internal.table.Table;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Starts ND4J, which takes a third of a second, while a large table's columns are still being
 * agreed on.
 */
public final class NativeStart {
  /** A table with fewer numbers is described at once, so there is nothing to overlap with. */
  private static final long FEWEST_NUMBERS = 1 << 22;

  private static final AtomicBoolean BEGUN = new AtomicBoolean();

  private NativeStart() {}

  /** Begins on another thread, if the job is likely to make a dense matrix of this sheet. */
  public static void anticipate(DataFlags flags, Sheet sheet) {
    if (flags.trains()
        && !(flags.find(JobFlags.MODEL) instanceof TreeModel)
        && sheet instanceof Table table
        && table.columns().stream().mapToLong(Column::numberCount).sum() >= FEWEST_NUMBERS
        && !BEGUN.getAndSet(true)) {
      Thread thread = new Thread(NativeStart::load, "skiff-native-start");
      thread.setDaemon(true);
      thread.start();
    }
  }

  private static void load() {
    try {
      var unused = NativeLibraries.load(NativeArray::start);
    } catch (SkiffException e) {
      // The first matrix reports the failure, with this attempt's reason.
    }
  }
}
