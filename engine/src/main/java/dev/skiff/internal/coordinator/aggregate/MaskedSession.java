package dev.skiff.internal.coordinator.aggregate;

import static java.util.Objects.requireNonNull;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.mask.MaskedTotal;
import dev.skiff.internal.mask.Primitives;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.internal.released.MaskedVerbs;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;
import dev.skiff.internal.statistic.Checksum;
import dev.skiff.internal.statistic.Layout;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Secure;
import dev.skiff.v1.Secured;
import dev.skiff.v1.Step;
import dev.skiff.v1.SumRequest;
import dev.skiff.v1.Upload;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The coordinator's side of the masks of one secure job. It relays the sites' keys, and turns each
 * request into a round whose uploads it adds. After any fault the sites' chains may differ, so the
 * next request begins with a new key exchange, and then with a check that the data is unchanged.
 */
public final class MaskedSession implements Persistent {
  /** Masks that fail to cancel under this many new sets of keys in a row never will. */
  private static final int MOST_MISMATCHES = 3;

  /** gRPC's prefix and the round's number, which the bytes of a key exchange include. */
  private static final int FRAME_BYTES = 7;

  /** Every site gets every other's certificates, so each may be at most this large. */
  private static final int MOST_SIGNATURE_BYTES = 1 << 16;

  /** What the caller does with a total. */
  @FunctionalInterface
  public interface WithTotal {
    @Nullable Round after(MaskedTotal total);
  }

  final HessianPrice hessianPrice = new HessianPrice();
  private final List<String> names;
  private final BooleanSupplier narrowSums;
  private @Nullable SiteProfile pooled;
  private boolean keysInStep;
  private boolean fullRange;
  private int mismatches;
  private long answers;
  private boolean authenticated = true;
  private long keyBytes;

  /**
   * The names are in order. The pooled profile is null until the first census.
   *
   * @param narrowSums whether the sites' workers can all leave bits out of their sums
   */
  public MaskedSession(
      List<String> names, @Nullable SiteProfile pooled, BooleanSupplier narrowSums) {
    this.narrowSums = narrowSums;
    this.names = names;
    this.pooled = pooled;
  }

  public int siteCount() {
    return names.size();
  }

  /** Whether a request may have windows, groups of counts or a Hessian's widths. */
  boolean takesNarrowSums() {
    return !fullRange && narrowSums.getAsBoolean();
  }

  /** The totals that describe the sites' data. */
  public SiteProfile pooled() {
    return requireNonNull(pooled);
  }

  public void setPooled(SiteProfile profile) {
    pooled = profile;
  }

  /** Whether every site signed every list of keys with a certificate. */
  public boolean authenticated() {
    return authenticated;
  }

  /** The bytes of all key exchanges so far, both ways. */
  public long keyBytes() {
    return keyBytes;
  }

  /** A round was abandoned or a site has left, so the next sum needs new keys. */
  public void interrupt() {
    keysInStep = false;
  }

  /**
   * The rounds of one sum, of so many numbers and of a vector of this length. If numbers alone, or
   * those of a statistic, do not fit, it asks again with their full range.
   */
  public Round sum(SumRequest request, int numbers, int length, WithTotal next) {
    if (!keysInStep) {
      return exchangeKeys(() -> checkData(() -> sum(request, numbers, length, next)));
    }
    return new MaskedRound(
        request,
        numbers,
        length,
        total -> {
          if (total.impossible()) {
            mismatch();
          } else if (total.misfit()
              && (request.getBits() == 0 || request.hasStatistic())
              && !fullRange) {
            fullRange = true;
          } else {
            return next.after(total);
          }
          return sum(repeated(request), numbers, length, next);
        });
  }

  /** The request that asks for the same values again, without moving z again. */
  static SumRequest repeated(SumRequest request) {
    if (request.hasTrain()) {
      return request.toBuilder().setTrain(MaskedUpdates.repeated(request.getTrain())).build();
    }
    return request.hasStep() || request.hasEpoch()
        ? request.toBuilder().setStep(Step.getDefaultInstance()).build()
        : request;
  }

  /** Notes a total that cannot be right, so that the next sum gets new keys. */
  void mismatch() {
    keysInStep = false;
    if (++mismatches > MOST_MISMATCHES) {
      throw new SkiffException(
          "the sites' masks do not cancel, so some worker does not follow secure.proto; upgrade the workers");
    }
  }

  /** Notes that a query has its answer, which ends the rounds that are {@link Round#partial}. */
  void answered() {
    answers++;
    mismatches = 0;
  }

  private Round exchangeKeys(Supplier<Round> next) {
    return new KeyRound(
        Secure.newBuilder().setNewKey(true),
        Secured.AnswerCase.KEY,
        keys -> {
          Secure.KeyList.Builder list = Secure.KeyList.newBuilder().addAllNames(names);
          keys.forEach(site -> list.addKeys(site.getKey()));
          return new KeyRound(
              Secure.newBuilder().setSign(list),
              Secured.AnswerCase.SIGNATURE,
              signed -> verify(signed, next));
        });
  }

  private Round verify(List<Secured> signed, Supplier<Round> next) {
    Secure.Signatures.Builder all = Secure.Signatures.newBuilder();
    signed.forEach(site -> all.addSignatures(site.getSignature()));
    authenticated &=
        signed.stream().noneMatch(site -> site.getSignature().getSignature().isEmpty());
    return new KeyRound(
        Secure.newBuilder().setVerify(all),
        Secured.AnswerCase.ANSWER_NOT_SET,
        ready -> {
          keysInStep = true;
          return next.get();
        });
  }

  /** No site's own fingerprint is known, so a change shows only in their total. */
  private Round checkData(Supplier<Round> next) {
    SiteProfile before = pooled;
    if (before == null) {
      return next.get();
    }
    Layout layout = new Checksum().layout(TrainingPlan.NONE);
    return new MaskedRound(
        MaskedVerbs.request(new Checksum(), /* libsvm= */ false).build(),
        layout.length(),
        0,
        total -> {
          Sums now = MaskedStatistic.read(total, layout).statistic();
          if (total.impossible()) {
            mismatch();
          } else if (Checksum.rows(now) != before.rows()
              || Checksum.fingerprint(now) != before.fingerprint()) {
            throw new BadInputException(
                "a site came back with other data, and the masks hide which; restore its data, or start a new run");
          }
          return next.get();
        });
  }

  @Override
  public void persist(Fields fields) {
    keyBytes = fields.integer("key_bytes", keyBytes);
    authenticated = fields.flag("authenticated", authenticated);
  }

  /** One step of a key exchange. */
  private final class KeyRound implements Round {
    private final Instruction instruction;
    private final Secured.AnswerCase expected;
    private final Function<List<Secured>, Round> next;
    private final List<Secured> answered = new ArrayList<>();

    /** With no answer case, the sites answer Ready. */
    KeyRound(
        Secure.Builder step, Secured.AnswerCase expected, Function<List<Secured>, Round> next) {
      instruction = Instruction.newBuilder().setSecure(step).build();
      this.expected = expected;
      this.next = next;
    }

    @Override
    public Instruction instruction(int member) {
      return instruction;
    }

    @Override
    public void accept(int member, Upload upload) {
      Secured answer = upload.getSecured();
      MalformedException.require(
          answer.getAnswerCase() == expected
              && (upload.hasSecured() || upload.hasReady())
              && (!answer.hasKey() || answer.getKey().size() == Primitives.KEY_BYTES)
              && answer.getSerializedSize() <= MOST_SIGNATURE_BYTES,
          "it does not answer the key exchange");
      answered.add(answer);
      keyBytes +=
          instruction.getSerializedSize()
              + upload.toBuilder().clearRound().build().getSerializedSize()
              + 2 * FRAME_BYTES;
    }

    @Override
    public Round finish() {
      return next.apply(answered);
    }

    @Override
    public boolean selfContained() {
      return instruction.getSecure().hasNewKey();
    }

    @Override
    public long count() {
      return 0;
    }

    @Override
    public boolean partial() {
      return true;
    }
  }

  /** One request, with the sum of the uploads so far. */
  private final class MaskedRound implements Round {
    private final SumRequest request;
    private final Instruction instruction;
    private final MaskedTotal total;
    private final WithTotal next;
    private boolean partial;

    MaskedRound(SumRequest asked, int numbers, int length, WithTotal next) {
      request =
          (fullRange ? asked.toBuilder().clearWindows() : asked.toBuilder())
              .setTotalRows(pooled == null ? 0 : pooled.rows())
              .setFullRange(fullRange)
              .build();
      instruction = Instruction.newBuilder().setMasked(request.toByteString()).build();
      total = new MaskedTotal(instruction.getMasked(), request, numbers, length);
      this.next = next;
    }

    @Override
    public Instruction instruction(int member) {
      return instruction;
    }

    @Override
    public void accept(int member, Upload upload) {
      Uploads.expect(Upload.KindCase.MASKED, upload);
      total.add(upload.getMasked());
    }

    @Override
    public @Nullable Round finish() {
      long before = answers;
      Round following = next.after(total);
      partial = answers == before;
      return following;
    }

    @Override
    public boolean selfContained() {
      return false;
    }

    @Override
    public long count() {
      return request.hasCensus() ? 0 : 1;
    }

    @Override
    public boolean partial() {
      return partial;
    }

    @Override
    public boolean startsEpoch() {
      return request.hasEpoch();
    }
  }
}
