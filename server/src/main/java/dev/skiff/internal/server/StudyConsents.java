package dev.skiff.internal.server;

import dev.skiff.internal.Text;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.internal.protocol.WorkerCapabilities;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.SiteConsents;
import dev.skiff.v1.StudyOffers;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Asks the sites whether they will serve the studies that wait, and keeps their answers for as long
 * as their sessions last.
 */
final class StudyConsents {
  /** So many texts fit one message, and the others follow in the next ones. */
  private static final int MOST_TEXTS = 16;

  /**
   * Where the sites of one study stand.
   *
   * @param unheard those that are not connected, or have yet to answer
   * @param obstacles what each of the others has against it
   * @param minGroup the greatest of those that will serve it
   */
  record Standing(List<String> unheard, SortedMap<String, String> obstacles, int minGroup) {
    List<String> awaited() {
      return Stream.concat(unheard.stream(), obstacles.keySet().stream()).sorted().toList();
    }

    /** Why the study cannot start. Sites with the same obstacle are named together. */
    String explain() {
      Map<String, List<String>> alike = new LinkedHashMap<>();
      obstacles.forEach(
          (site, why) -> alike.computeIfAbsent(why, added -> new ArrayList<>()).add(site));
      if (!unheard.isEmpty()) {
        alike.put("it has yet to connect and answer", unheard);
      }
      return Uploads.printable(
          alike.entrySet().stream()
              .map(same -> Text.list(same.getValue()) + ": " + same.getKey())
              .collect(Collectors.joining(". ")));
    }
  }

  /** For each session, the studies whose texts it was sent, each with any answer. */
  private final Map<WorkerSession, Map<String, Optional<SiteConsents.Consent>>> bySession =
      new HashMap<>();

  private final SessionRegistry registry;

  StudyConsents(SessionRegistry registry) {
    this.registry = registry;
  }

  private static boolean answersOffers(WorkerSession session) {
    return session.hello.getCapabilitiesList().contains(WorkerCapabilities.CONSENT);
  }

  /** Asks one site about those of these studies that name it. */
  void ask(WorkerSession session, List<StudyRun> waiting) {
    if (!answersOffers(session) || session.hasOffersToSend()) {
      return;
    }
    Map<String, Optional<SiteConsents.Consent>> known =
        bySession.computeIfAbsent(session, added -> new HashMap<>());
    StudyOffers.Builder offers = StudyOffers.newBuilder();
    int texts = 0;
    for (StudyRun study :
        waiting.stream().filter(study -> study.sites().contains(session.name)).toList()) {
      if (known.containsKey(study.studyId)) {
        offers.addOffersBuilder().setId(study.studyId);
      } else if (texts++ < MOST_TEXTS) {
        known.put(study.studyId, Optional.empty());
        offers.addOffersBuilder().setId(study.studyId).setText(study.order.study().getText());
      }
    }
    if (offers.getOffersCount() > 0) {
      session.offer(Instruction.newBuilder().setOffers(offers).build());
    }
  }

  /** An answer about a study that was not offered is dropped. */
  void take(WorkerSession session, SiteConsents answers) {
    Map<String, Optional<SiteConsents.Consent>> known =
        bySession.getOrDefault(session, new HashMap<>());
    answers
        .getConsentsList()
        .forEach(consent -> known.replace(consent.getId(), Optional.of(consent)));
  }

  void left(WorkerSession session) {
    bySession.remove(session);
  }

  /** The sites must be asked again before any more of this study runs. */
  void forget(StudyRun study) {
    bySession.values().forEach(known -> known.remove(study.studyId));
  }

  Standing standing(StudyRun study) {
    List<String> unheard = new ArrayList<>();
    SortedMap<String, String> obstacles = new TreeMap<>();
    int minGroup = 1;
    for (String site : study.sites()) {
      SiteConsents.Consent consent = consent(registry.session(site), study.studyId).orElse(null);
      if (consent == null) {
        unheard.add(site);
      } else if (consent.getObstacle().isEmpty()) {
        minGroup = Math.max(minGroup, consent.getMinGroup());
      } else {
        obstacles.put(site, Uploads.printable(consent.getObstacle()));
      }
    }
    return new Standing(unheard, obstacles, minGroup);
  }

  private Optional<SiteConsents.Consent> consent(@Nullable WorkerSession session, String studyId) {
    if (session != null && !answersOffers(session)) {
      return Optional.of(SiteConsents.Consent.getDefaultInstance());
    }
    return bySession.getOrDefault(session, Map.of()).getOrDefault(studyId, Optional.empty());
  }
}
