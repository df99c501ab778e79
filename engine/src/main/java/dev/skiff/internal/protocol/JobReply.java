package dev.skiff.internal.protocol;

import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.oracle.SiteScore;

/** The answers that belong to no method. */
public sealed interface JobReply extends Reply {
  record Described(SiteProfile profile) implements JobReply {}

  record Scored(SiteScore score) implements JobReply {}

  record Ready() implements JobReply {}

  /** The worker cannot answer. The message quotes none of its data. */
  record Failure(String message, boolean badInput) implements JobReply {}
}
