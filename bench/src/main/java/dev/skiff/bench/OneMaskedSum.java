package dev.skiff.bench;

import com.google.gson.Gson;
import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.coordinator.aggregate.MaskedSession;
import dev.skiff.internal.coordinator.aggregate.MaskedStatistic;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.gate.SiteGuards;
import dev.skiff.internal.gate.SitePolicy;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.Compression;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.site.Gossiper;
import dev.skiff.internal.site.Site;
import dev.skiff.internal.statistic.Checksum;
import dev.skiff.v1.Configure;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Secure;
import dev.skiff.v1.SumRequest;
import dev.skiff.v1.Upload;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SortedMap;
import org.jspecify.annotations.Nullable;

/**
 * A key exchange and one masked sum between real sites and a real session, on one thread and with
 * no network. Each turn after the warm-up prints a line of JSON.
 */
public final class OneMaskedSum {
  /** SecAgg+ by default spreads 2²² levels from −8 to 8. */
  private static final int FLOWER_BITS = 22;

  private static final double FLOWER_SPAN = 16;

  private static final Gossiper.Factory NO_GOSSIP =
      (oracle, plan, name, job) -> {
        throw new UnsupportedOperationException();
      };

  private final SortedMap<String, Source> sources;
  private final TrainingPlan plan;
  private final List<Site> sites = new ArrayList<>();
  private final MaskedSession session;
  private final Cost keys = new Cost();

  /** The bytes are those of the serialised messages, both ways and of all sites. */
  @SuppressWarnings("UnusedVariable") // Gson reads the fields.
  private static final class Cost {
    int roundTrips;
    long bytes;
    double seconds;
  }

  private OneMaskedSum(Settings settings) {
    sources = settings.sites();
    plan = TrainingPlan.custom(settings.count("dimension"), true);
    sources.forEach(
        (name, source) ->
            sites.add(new Site(name, source, SiteGuards.of(SitePolicy.NONE), NO_GOSSIP)));
    session = new MaskedSession(List.copyOf(sources.keySet()), null, () -> true);
  }

  /** Takes {@code warmups}, {@code turns} and the bowls of {@link Settings#sites}. */
  public static void main(String[] arguments) {
    Settings settings = new Settings(arguments);
    for (int turn = -settings.count("warmups"); turn < settings.count("turns"); turn++) {
      OneMaskedSum job = new OneMaskedSum(settings);
      job.setUp();
      Map<String, Object> figures = job.sum();
      job.sites.forEach(Site::close);
      if (turn >= 0) {
        System.out.println(new Gson().toJson(figures));
      }
    }
  }

  /** Exchanges the keys. The census and the plan belong to the job, and are not counted. */
  private void setUp() {
    tell(
        Instruction.newBuilder()
            .setSecure(Secure.newBuilder().setBegin(Secure.Begin.newBuilder().setJob(1))));
    play(
        MaskedStatistic.sum(
            session,
            new Checksum(),
            plan,
            census -> {
              session.setPooled(
                  new SiteProfile.Custom(
                      plan.dimension(),
                      true,
                      Checksum.rows(census.statistic()),
                      Checksum.fingerprint(census.statistic())));
              return null;
            }),
        new Cost());
    tell(
        Instruction.newBuilder()
            .setConfigure(Configure.newBuilder().setPlan(PlanMessages.toProto(plan))));
  }

  private Map<String, Object> sum() {
    // A site divides its vector by the number of sites, so the grid is that much finer.
    int bits = FLOWER_BITS + Integer.SIZE - Integer.numberOfLeadingZeros(sites.size() - 1);
    SumRequest request =
        SumRequest.newBuilder()
            .setEpoch(Compression.NONE.toEpoch())
            .setSpacing(Scale.atLeast(Math.scalb(FLOWER_SPAN, -bits)))
            .setBits(bits)
            .build();
    double[] mean = new double[plan.dimension()];
    Cost sum = new Cost();
    play(
        session.sum(
            request,
            1,
            mean.length,
            total -> {
              if (!total.read(mean, mean)) {
                throw new IllegalStateException("the masks did not cancel");
              }
              return null;
            }),
        sum);
    return Map.of("keys", keys, "sum", sum, "error", error(mean));
  }

  /** The greatest distance of an entry from the mean of the sites' open vectors. */
  private double error(double[] mean) {
    double[] errors = mean.clone();
    double[] field = new double[mean.length];
    sources.forEach(
        (name, source) -> {
          try (Oracle oracle = source.open(plan, name)) {
            var unused = oracle.evaluate(new double[field.length], field);
          }
          for (int j = 0; j < field.length; j++) {
            errors[j] -= field[j] / sites.size();
          }
        });
    return Arrays.stream(errors).map(Math::abs).max().orElseThrow();
  }

  private void tell(Instruction.Builder instruction) {
    sites.forEach(site -> site.answer(instruction.build()));
  }

  /** Plays these rounds to the end, and charges those that exchange no keys to {@code sums}. */
  private void play(@Nullable Round first, Cost sums) {
    for (Round round = first; round != null; ) {
      long start = System.nanoTime();
      Cost cost = Objects.requireNonNull(round.instruction(0)).hasSecure() ? keys : sums;
      for (int member = 0; member < sites.size(); member++) {
        Instruction instruction = Objects.requireNonNull(round.instruction(member));
        Upload upload = sites.get(member).answer(instruction).build();
        round.accept(member, upload);
        cost.bytes += instruction.getSerializedSize() + upload.getSerializedSize();
      }
      round = round.finish();
      cost.roundTrips++;
      cost.seconds += (System.nanoTime() - start) / 1e9;
    }
  }
}
