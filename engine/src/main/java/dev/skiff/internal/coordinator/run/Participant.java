package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.protocol.ColumnPacking;
import dev.skiff.internal.protocol.Outlines;
import dev.skiff.internal.protocol.ProfileMessages;
import dev.skiff.v1.Configure;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Plan;
import dev.skiff.v1.Upload;
import org.jspecify.annotations.Nullable;

/** What a run knows of one named worker, through all its sessions. */
final class Participant {
  /** How far the worker's present session has come. */
  enum Stage {
    ABSENT,
    DESCRIBING,
    DESCRIBED,
    /** It takes part in the sums that set a secure job up. */
    POOLING,
    /** It cannot take the job, for its data or by its policy. */
    REFUSED,
    CONFIGURING,
    READY
  }

  /** One or two breaks in a row can be chance. */
  private static final int SESSIONS_TO_BLAME_THE_LINK = 3;

  final String name;
  Stage stage = Stage.ABSENT;
  @Nullable SiteProfile profile;

  /** What unpacked this session's profile, if that came packed. */
  private @Nullable ColumnPacking packing;

  /** Whether the plan was agreed with this site. From then on its data may not change. */
  boolean planned;

  /** The number of the last instruction on its session. */
  long instructionNumber;

  /** Whether that instruction is unanswered. */
  boolean awaited;

  /** Whether this session has followed the method since the method last started. */
  boolean inStep;

  /** Its place in the cohort, or -1. */
  int member = -1;

  /** When the run began to wait for its answer. */
  long awaitedSinceMillis;

  /** How often it was left out for being slow, and until when it now is. */
  int timesSlow;

  long excludedUntilMillis;

  /** Its sessions that have ended since it last answered a round. */
  int sessionsLost;

  /** Why it was last sent away, if it was. */
  String lastRefusal = "";

  Participant(String name) {
    this.name = name;
  }

  /**
   * Reads its answer to the job's first instruction; a {@link MalformedException} if that is no
   * profile.
   */
  SiteProfile readProfile(Upload upload) {
    if (upload.hasSecured()) {
      return Outlines.withPlaceholders(upload.getSecured().getOutline());
    }
    ColumnPacking columns = upload.hasPackedProfile() ? new ColumnPacking() : null;
    packing = columns;
    return ProfileMessages.fromProto(
        columns == null ? upload.getProfile() : columns.unpackProfile(upload.getPackedProfile()));
  }

  /** The instruction that gives it the plan, packed if its profile was. */
  Instruction configuration(Plan plan) {
    Configure.Builder configure = Configure.newBuilder();
    return Instruction.newBuilder()
        .setConfigure(
            packing == null ? configure.setPlan(plan) : configure.setPackedPlan(packing.pack(plan)))
        .build();
  }

  /** Whether it can be asked in a round. */
  boolean ready() {
    return stage == Stage.READY || stage == Stage.POOLING;
  }

  void endSession() {
    sessionsLost++;
    stage = Stage.ABSENT;
    awaited = false;
    inStep = false;
  }

  /** The name, with what is known of why the run lacks this worker. */
  String describeAbsence() {
    if (sessionsLost >= SESSIONS_TO_BLAME_THE_LINK && lastRefusal.isEmpty()) {
      return name
          + " (its connection keeps breaking; a proxy on the way may limit the size of a request)";
    }
    if (stage != Stage.ABSENT) {
      return name + " (connected but silent)";
    }
    return lastRefusal.isEmpty() ? name : name + " (" + lastRefusal + ")";
  }
}
