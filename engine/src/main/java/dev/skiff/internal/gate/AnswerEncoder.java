package dev.skiff.internal.gate;

import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;

/**
 * How the instructions and answers of one job travel: openly or masked. It matches the
 * coordinator's {@code Aggregator}.
 */
public interface AnswerEncoder {
  /** What an instruction asks; a {@link MalformedException} if it does not fit the job. */
  Request read(Instruction received);

  /** The upload that answers the instruction last read, still without its round. */
  Upload.Builder encode(Instruction received, Answer answer);

  /** The rows of all sites if they are summed before anyone sees them, and otherwise 0. */
  default long pooledRows() {
    return 0;
  }
}
