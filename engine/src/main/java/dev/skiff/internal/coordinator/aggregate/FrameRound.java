package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.privacy.Frame;
import dev.skiff.internal.protocol.PrivacyMessages;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import org.jspecify.annotations.Nullable;

/** The round that gives a private job's sites a frame, and asks what the job has cost them. */
public final class FrameRound implements Round {
  /** What a task does with the greatest cost, and the most colluders, that a site has named. */
  public interface WithAccount {
    @Nullable Round after(long jobCost, int colluders);
  }

  private final Instruction instruction;
  private final WithAccount next;
  private long jobCost;
  private int colluders;

  public FrameRound(Frame frame, WithAccount next) {
    instruction = Instruction.newBuilder().setFrame(PrivacyMessages.toProto(frame)).build();
    this.next = next;
  }

  @Override
  public Instruction instruction(int member) {
    return instruction;
  }

  @Override
  public void accept(int member, Upload upload) {
    Uploads.expect(Upload.KindCase.ACCOUNT, upload);
    jobCost = Math.max(jobCost, upload.getAccount().getJobCost());
    colluders = Math.max(colluders, upload.getAccount().getColluders());
  }

  @Override
  public @Nullable Round finish() {
    return next.after(jobCost, colluders);
  }

  @Override
  public boolean selfContained() {
    return true;
  }
}
