package dev.skiff.internal.server;

import dev.skiff.internal.metrics.WorkerMeters;
import dev.skiff.internal.wire.Assembler;
import dev.skiff.v1.Hello;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Ping;
import dev.skiff.v1.Upload;
import dev.skiff.v1.Wait;
import io.grpc.Status;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One worker's session, on a stream or over unary calls. However slowly the worker reads, the link
 * holds at most one instruction and one notice of a job's end.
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
  private boolean pingDue;
  private boolean lastNotice;
  private int bytesBeforeAdmission;

  /** Set on admission. */
  @Nullable WorkerMeters meters;

  /** Whether the present job has a seat for it. */
  boolean enrolled;

  long round;
  long askedNanos;
  boolean owesAnswer;

  WorkerSession(String name, Hello hello, Caller caller, Traffic traffic) {
    this.name = name;
    this.hello = hello;
    this.caller = caller;
    this.traffic = traffic;
  }

  /** Sends as much as the worker will take now. */
  abstract void flush();

  /** Ends the session. It may be called more than once. */
  abstract void end(Status status);

  /** Why the session has lapsed, or null if it has not. Called about once a second. */
  @Nullable String expired(long nowNanos) {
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

  /** Tells the worker that a job is over. After the last such notice, the session ends. */
  final void finish(List<Instruction> frames, boolean last) {
    enrolled = false;
    owesAnswer = false;
    instruction = Collections.emptyIterator();
    notice = frames.iterator();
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
      return null;
    }
    Instruction frame = instruction.next();
    if (!instruction.hasNext()) {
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
}
