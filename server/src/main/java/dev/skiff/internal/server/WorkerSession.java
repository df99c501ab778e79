package dev.skiff.internal.server;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.metrics.WorkerMeters;
import dev.skiff.internal.tls.Identity;
import dev.skiff.internal.wire.Assembler;
import dev.skiff.v1.Hello;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Ping;
import dev.skiff.v1.Upload;
import dev.skiff.v1.Wait;
import io.grpc.Status;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One worker's session, on a stream or over unary calls. However slowly the worker reads, the
 * session holds at most one instruction and one notice of a job's end.
 */
abstract class WorkerSession {
  static final Instruction WAIT =
      Instruction.newBuilder().setWait(Wait.getDefaultInstance()).build();
  private static final Instruction PING =
      Instruction.newBuilder().setPing(Ping.getDefaultInstance()).build();

  final String name;
  final Hello hello;
  final Caller caller;
  final Assembler<Upload> assembler = new Assembler<>(Upload.parser());
  private final Traffic traffic;
  private Iterator<Instruction> notice = Collections.emptyIterator();
  private Iterator<Instruction> instruction = Collections.emptyIterator();
  private @Nullable Instruction offers;
  private boolean pingDue;
  private boolean lastNotice;
  private int bytesBeforeAdmission;
  private long askedNanos;

  /** The worker's meters, or null until the session is admitted. */
  private @Nullable WorkerMeters meters;

  /** Whether the worker takes part in the running job. */
  boolean enrolled;

  /** The number of the latest instruction, or 0 if that needs no answer. */
  long round;

  boolean owesAnswer;

  /** When the worker last sent a whole frame. */
  long heardNanos = System.nanoTime();

  WorkerSession(Hello hello, Caller caller, Traffic traffic) {
    Identity identity = caller.identity();
    name = hello.getName().isEmpty() && identity != null ? identity.name() : hello.getName();
    this.hello = hello;
    this.caller = caller;
    this.traffic = traffic;
  }

  /** Sends as much as the worker will take now. */
  abstract void flush();

  /** Ends the session. It may be called more than once. */
  abstract void end(Status status);

  /** Why the session has expired, or null if it has not. It is called about once a second. */
  @Nullable String expiryReason(long nowNanos) {
    return null;
  }

  final void admit(WorkerMeters workerMeters) {
    meters = workerMeters;
    countReceived(bytesBeforeAdmission);
  }

  /** Sends the frames of an instruction, in place of any instruction that has not left yet. */
  final void instruct(List<Instruction> frames, long number) {
    round = number;
    owesAnswer = number != 0;
    askedNanos = System.nanoTime();
    instruction = frames.iterator();
    flush();
  }

  /** Notes that the whole answer to the latest instruction has arrived. */
  final void answered(long computeNanos) {
    owesAnswer = false;
    assembler.clear();
    requireNonNull(meters).answered(System.nanoTime() - askedNanos, computeNanos);
  }

  /** Tells the worker that a job is over. After the last such notice, the session ends. */
  final void finish(List<Instruction> frames, boolean last) {
    enrolled = false;
    owesAnswer = false;
    instruction = Collections.emptyIterator();
    // A study's notice comes straight after its last analysis's, whose model may still be leaving.
    List<Instruction> due = new ArrayList<>();
    if (last && !lastNotice) {
      notice.forEachRemaining(due::add);
    }
    due.addAll(frames);
    notice = due.iterator();
    lastNotice = last;
    flush();
  }

  final void ping() {
    pingDue = true;
    flush();
  }

  /** The next frame to send, or null if there is none. */
  final @Nullable Instruction next() {
    if (pingDue) {
      pingDue = false;
      return PING;
    }
    if (notice.hasNext()) {
      return notice.next();
    }
    if (!instruction.hasNext()) {
      Instruction due = offers;
      offers = null;
      return due;
    }
    Instruction frame = instruction.next();
    if (!instruction.hasNext()) {
      // The spent iterator would keep a large instruction in memory.
      instruction = Collections.emptyIterator();
    }
    return frame.toBuilder().setRound(round).build();
  }

  /** Whether the worker has been sent the last thing that it will ever be sent. */
  final boolean finished() {
    return lastNotice && !notice.hasNext();
  }

  final void countReceived(int bytes) {
    if (meters == null) {
      bytesBeforeAdmission += bytes;
    } else {
      traffic.up += bytes;
      meters.up().increment(bytes);
    }
  }

  final void countSent(int bytes) {
    if (meters != null) {
      traffic.down += bytes;
      meters.down().increment(bytes);
    }
  }

  /** Sends offers of studies, after all other instructions. */
  final void offer(Instruction due) {
    offers = due;
    flush();
  }

  final boolean hasOffersToSend() {
    return offers != null;
  }
}
