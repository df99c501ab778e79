package dev.skiff.internal.client;

import dev.skiff.internal.approval.ApprovalFolder;
import dev.skiff.internal.gate.JobAdmission;
import dev.skiff.internal.gate.Ledger;
import dev.skiff.internal.gate.SiteGuards;
import dev.skiff.internal.gate.SitePolicy;
import dev.skiff.internal.gate.SitePrivacy;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.net.NetworkThread;
import dev.skiff.internal.net.Threads;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.peer.PeerSettings;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.site.Site;
import dev.skiff.internal.statistic.Statistics;
import dev.skiff.internal.tls.Tls;
import java.security.SecureRandom;
import java.time.Clock;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.jspecify.annotations.Nullable;

/** A worker's {@link Site}, with its guards, its meters and the threads that it computes on. */
final class RunningSite {
  final OfferAnswers offers;
  final SiteMeters meters;
  final ComputeQueue computeQueue;
  private final Threads computeThreads;
  private final ExecutorService ownExecutor;
  private final ThreadTeam team;

  RunningSite(
      Address coordinator,
      @Nullable Source source,
      String name,
      @Nullable Tls tls,
      NetworkThread network,
      ClientSettings settings,
      @Nullable AuditFile auditFile,
      Ledger ledger) {
    computeThreads = new Threads("skiff-compute-" + name);
    ownExecutor = Executors.newSingleThreadExecutor(computeThreads);
    team = new ThreadTeam(settings.threads, computeThreads);
    SiteGuards guards =
        new SiteGuards(
            SitePolicy.NONE,
            audit(coordinator, name, settings, auditFile),
            tls == null ? null : tls.siteCredentials(),
            new SecureRandom(),
            Statistics.BY_NAME);
    JobAdmission admission =
        new JobAdmission(
            name,
            SiteTables.of(source, settings, team),
            settings.approvals == null
                ? null
                : new ApprovalFolder(settings.approvals, Clock.systemUTC(), settings.log),
            guards.credentials(),
            new SitePrivacy(ledger, tls != null || settings.trial, guards.random()));
    offers = new OfferAnswers(admission, computeThreads);
    meters = new SiteMeters(settings.registry, name, SiteTables.budgets(source, settings, ledger));
    PeerSettings peers =
        new PeerSettings(
            coordinator,
            settings.peerListen,
            settings.peerAdvertise,
            tls,
            settings.insecure,
            network,
            settings.registry,
            settings.log);
    computeQueue =
        new ComputeQueue(
            new Site(name, admission::terms, guards, peers.gossipers()),
            settings.executor != null ? settings.executor : ownExecutor,
            settings.quickStepsInline,
            meters);
  }

  private static JobAudit audit(
      Address coordinator, String name, ClientSettings settings, @Nullable AuditFile file) {
    Policy policy = settings.policy;
    Map<String, Object> site =
        Map.of(
            "site",
            name,
            "coordinator",
            coordinator.toString(),
            "policy",
            policy == null ? "none" : policy.name());
    return new JobAudit(
        settings.log, Objects.requireNonNullElse(settings.remarks, settings.log), file, site);
  }

  /**
   * Waits for the work in hand. A task that was still queued frees the site, so it runs here
   * instead of being dropped.
   */
  void drain(long millis) throws InterruptedException {
    ownExecutor.shutdownNow().forEach(Runnable::run);
    computeQueue.awaitIdle(millis);
  }

  void stopThreads() {
    ownExecutor.shutdownNow();
    offers.close();
    team.close();
    computeThreads.join();
  }
}
