package dev.skiff.internal.site;

import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;

/**
 * The first and last stage of a site's pipeline, which decides how answers travel: openly or
 * masked. Each job has its own, to match the coordinator's {@code Aggregator}.
 */
sealed interface AnswerEncoder permits OpenEncoder, MaskedEncoder {
  /** What the site must work out for an instruction. It refuses one that does not fit the job. */
  Instruction unwrap(Instruction received);

  /** The upload that answers the instruction last unwrapped, still without its round. */
  Upload.Builder encode(Instruction received, Answer answer);

  /** The rows of all sites if they are summed before anyone sees them, and otherwise 0. */
  default long pooledRows() {
    return 0;
  }
}
