package dev.skiff.internal.client;

import dev.skiff.internal.gate.JobAdmission;
import dev.skiff.internal.net.Threads;
import dev.skiff.internal.submission.Submissions;
import dev.skiff.v1.SiteConsents;
import dev.skiff.v1.StudyOffers;
import dev.skiff.v1.Upload;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/**
 * Answers offers of studies. That reads files, so it has a thread of its own, which starts with the
 * first offer.
 */
final class OfferAnswers implements AutoCloseable {
  /**
   * A coordinator must not be able to fill the memory by offering faster than the site answers. Its
   * own queue holds no more studies than this.
   */
  private static final int MOST_PENDING = 1_000;

  /** A study's text, with room for its id. */
  private static final int LONGEST_OFFER = Submissions.LONGEST_STUDY + 128;

  private final JobAdmission admission;
  private final ExecutorService executor;

  /**
   * The offers that have not been answered, by study. A later one does not replace one with a text.
   */
  private final Map<String, StudyOffers.Offer> pending = new LinkedHashMap<>();

  OfferAnswers(JobAdmission admission, Threads threads) {
    this.admission = admission;
    executor = Executors.newSingleThreadExecutor(threads);
  }

  synchronized void answer(StudyOffers offers, Connection connection) {
    boolean idle = pending.isEmpty();
    for (StudyOffers.Offer offer : offers.getOffersList()) {
      if (pending.size() < MOST_PENDING && offer.getSerializedSize() <= LONGEST_OFFER) {
        pending.merge(offer.getId(), offer, (old, next) -> next.getText().isEmpty() ? old : next);
      }
    }
    if (idle && !pending.isEmpty() && !executor.isShutdown()) {
      executor.execute(
          () ->
              connection.write(
                  Upload.newBuilder()
                      .setConsents(
                          SiteConsents.newBuilder()
                              .addAllConsents(take().stream().map(admission::consent).toList()))
                      .build()));
    }
  }

  private synchronized List<StudyOffers.Offer> take() {
    List<StudyOffers.Offer> taken = List.copyOf(pending.values());
    pending.clear();
    return taken;
  }

  @Override
  public synchronized void close() {
    executor.shutdownNow();
  }
}
