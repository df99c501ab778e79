package dev.skiff.internal.coordinator.run;

import dev.skiff.v1.Instruction;
import java.util.List;

/** What a {@link Run} asks of the world. No method may call back into the run's events. */
public interface Effects {
  /** Sends an instruction. It may replace one to the same worker that has not left yet. */
  void send(String worker, long round, Instruction instruction);

  /** Ends the worker's session and tells it not to come back. The run counts it as gone. */
  void refuse(String worker, String reason);

  /** Ends the worker's session, which it may open again. The run counts it as gone. */
  void disconnect(String worker, String reason);

  /** An upload was dropped. */
  void rejected(String worker, Rejection why);

  /** The sites have agreed on a plan, which these lines explain. */
  void agreed(List<String> explanation);

  /** Something that the user should know at once, such as a change in whose data is covered. */
  void noted(String news);

  /** A round is complete. */
  void advanced();

  /** The run has learnt something that it might not be able to ask for again. */
  void checkpointNow();

  /** The run is over, and will ask for nothing more. */
  void ended(Outcome outcome);
}
