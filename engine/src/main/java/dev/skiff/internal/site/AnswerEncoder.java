package dev.skiff.internal.site;

import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;

/**
 * Turns answers into uploads that the coordinator's {@code Aggregator} can pool. It is the last
 * stage of a site's pipeline, and so the place for masks. Each job has its own.
 */
interface AnswerEncoder {
  /** The upload, still without its round. */
  Upload.Builder encode(Instruction instruction, Answer answer);
}
