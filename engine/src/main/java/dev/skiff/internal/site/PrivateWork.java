package dev.skiff.internal.site;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.UnusableColumns;
import dev.skiff.internal.gate.Answer;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.privacy.Frame;
import dev.skiff.internal.privacy.PrivateRows;
import dev.skiff.internal.privacy.PrivateStatistic;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.protocol.PrivacyMessages;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Ready;
import dev.skiff.v1.Upload;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What a site holds for a private job, and the work that the gate has admitted. */
final class PrivateWork {
  private final Source source;
  private final DataFlags flags;
  private final String name;
  private final Consumer<String> remarks;
  private TrainingPlan plan = TrainingPlan.NONE;
  private @Nullable PrivateRows rows;
  private Frame frame = Frame.NONE;

  /** The remarks are for the site's own operator. */
  PrivateWork(Source source, DataFlags flags, String name, Consumer<String> remarks) {
    this.source = source;
    this.flags = flags;
    this.name = name;
    this.remarks = remarks;
  }

  Answer answer(Instruction instruction) {
    if (instruction.hasNoisySum()) {
      return sum(PrivacyMessages.statistic(instruction.getNoisySum()));
    }
    if (instruction.hasConfigure()) {
      configure(PlanMessages.fromProto(instruction.getConfigure().getPlan()));
    } else {
      require(instruction.hasFrame(), "a private job has no such verb");
      frame = PrivacyMessages.fromProto(instruction.getFrame());
    }
    return new Answer.Individual(Upload.newBuilder().setReady(Ready.getDefaultInstance()));
  }

  private void configure(TrainingPlan agreed) {
    if (rows == null || !agreed.equals(plan)) {
      close();
      PrivateRows opened = withoutDetails(() -> source.openPrivately(flags, agreed, name));
      opened.remarks().forEach(remarks);
      rows = opened;
      plan = agreed;
    }
  }

  private Answer sum(PrivateStatistic statistic) {
    PrivateRows own = rows;
    if (own == null) {
      throw new MalformedException("the coordinator asked for work before it set up a job");
    }
    var unused = statistic.length(frame.on(plan));
    return new Answer.Bounded(statistic, withoutDetails(() -> own.sum(frame, statistic)));
  }

  /**
   * The message of a damaged file or a failed query may tell of the rows, so it stays at the site.
   */
  private static <T> T withoutDetails(Supplier<T> work) {
    try {
      return work.get();
    } catch (UnusableColumns ofHeader) {
      throw ofHeader;
    } catch (RuntimeException e) {
      throw new BadInputException(
          e instanceof SkiffException ? String.valueOf(e.getMessage()) : e.toString(),
          "it cannot read its data; see the site's own log");
    }
  }

  void close() {
    PrivateRows old = rows;
    rows = null;
    if (old != null) {
      old.close();
    }
  }
}
