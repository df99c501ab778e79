package dev.skiff.internal.privacy;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.privacy.CodebookPlan;
import dev.skiff.internal.data.Codebook;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.gate.JobAdmission;
import dev.skiff.internal.gate.MemoryLedger;
import dev.skiff.internal.gate.SiteGuards;
import dev.skiff.internal.gate.SitePolicy;
import dev.skiff.internal.gate.SitePrivacy;
import dev.skiff.internal.gate.SiteTable;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.protocol.PrivacyMessages;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.internal.site.Site;
import dev.skiff.internal.sources.Sources;
import dev.skiff.internal.tree.ColumnBins;
import dev.skiff.internal.tree.Forest;
import dev.skiff.internal.tree.Split;
import dev.skiff.internal.tree.Tree;
import dev.skiff.testing.PrivateJobs;
import dev.skiff.v1.Assess;
import dev.skiff.v1.Configure;
import dev.skiff.v1.Describe;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.NoisyIntegers;
import dev.skiff.v1.Upload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Two files differ by one row, which may be extreme or broken in any way. Two sites serve them with
 * the same stream of noise, so their uploads differ by just what that row adds.
 */
class NeighbouringTablesTest {
  private static final String HEADER = "x,dose,ward,day,note,years,visits,died";

  private static final Codebook CODEBOOK =
      PrivateJobs.codebook(
          "x,-50,50,",
          "dose,0,1e90,",
          "ward,,,east|north|west wing",
          "years,0,10,",
          "visits,0,1000,",
          "died,,,no|yes",
          "wait,0,400,");

  private static final List<List<String>> JOBS =
      List.of(
          List.of("label died", "interact x:ward", "ignore wait"),
          List.of("label ward", "ignore wait"),
          List.of("label ward", "model trees", "weights visits", "ignore wait"),
          List.of("label dose", "weights visits", "ignore wait"),
          List.of(
              "formula visits ~ ns(x, 3) * ward + log(dose) + offset(log(years))",
              "model poisson",
              "inference"),
          List.of(
              "formula cbind(visits, years) ~ I(1 / x) + wait",
              "derive wait=as.Date(day) - as.Date('2020-01-01')"),
          List.of(
              "describe x,dose,band",
              "by ward",
              "derive band=cut(x, c(-9, 0, 9))",
              "where note != 'b' & x / dose > -1"),
          List.of("formula Surv(years, died) ~ ward", "model km", "time-step 0.5"));

  private static final List<String> ODD_CELLS =
      List.of(
          "",
          "NA",
          "?",
          "1e100",
          "-1e100",
          "1e999",
          "Infinity",
          "1e-320",
          "0",
          "-1",
          "\"1,234\"",
          "\"1,5\"",
          "1.234",
          "5%",
          "$7",
          "Total",
          "south",
          "EAST ",
          "yes",
          "2020-02-30",
          "9999-12-31",
          "\"open",
          "\"a\"b",
          "\"two\nlines\"",
          "a\"b",
          "5\"",
          "\0\1\2\3\4\5",
          "é",
          "ÿþ",
          "1;2;3;4;5;6;7;8;9",
          "\t",
          "#",
          "x".repeat(5000),
          "1,2");

  @TempDir Path folder;

  private static List<String> ordinaryCells(Random random) {
    return new ArrayList<>(
        List.of(
            Double.toString(3 * random.nextGaussian()),
            "%d.%03d".formatted(random.nextInt(1, 99), random.nextInt(1000)),
            List.of("east", "north", "\"west wing\"").get(random.nextInt(3)),
            "2020-03-" + random.nextInt(10, 29),
            List.of("a", "b", "\"c, \"\"d\"\"\"").get(random.nextInt(3)),
            Integer.toString(random.nextInt(1, 9)),
            Integer.toString(random.nextInt(1, 6)),
            random.nextBoolean() ? "yes" : "no"));
  }

  private static String oddRow(Random random) {
    List<String> cells = ordinaryCells(random);
    for (int changes = random.nextInt(4); changes > 0; changes--) {
      cells.set(random.nextInt(cells.size()), ODD_CELLS.get(random.nextInt(ODD_CELLS.size())));
    }
    return String.join(
        ",",
        cells.subList(0, random.nextInt(12) == 0 ? random.nextInt(cells.size()) : cells.size()));
  }

  /** Every statistic, with arguments that a coordinator might choose in order to see one row. */
  private static List<PrivateStatistic> statistics(TrainingPlan plan, Random random) {
    Supplier<Double> limit =
        () ->
            Math.pow(
                10, random.nextBoolean() ? random.nextDouble(-1, 2) : random.nextDouble(-90, 90));
    float[] z = floats(plan.dimension(), random);
    WeightedPoint point = new WeightedPoint(z, limit.get(), limit.get(), limit.get());
    int inputs = plan.schema().inputs().size();
    int[] cells = random.ints(4, 0, inputs).toArray();
    double[] low = random.doubles(4, -5, 1).toArray();
    double[] high = random.doubles(4, -1, 5).toArray();
    int by = random.nextInt(-1, inputs);
    return List.of(
        new PrivateCount(),
        new PrivateBins(by, cells, low, high, random.nextInt(1, 20), random.nextBoolean()),
        new PrivateSummaries(by, cells, low, high),
        new PrivateEvents(by, limit.get(), random.nextInt(1, 30)),
        new PrivateGradient(point, random.nextInt(2) / 2.0),
        new PrivateCurvature(
            point, List.of(PrivateCurvature.CurvatureKind.values()).get(random.nextInt(3))),
        new PrivateDispersion(point),
        PrivateLeaves.of(forest(plan, random), 2, limit.get(), limit.get(), limit.get()),
        new PrivateSizes(
            point, List.of(PrivateSizes.RowSize.values()).get(random.nextInt(3)), limit.get()));
  }

  /** Three stumps, which may have values of any size. */
  private static Forest forest(TrainingPlan plan, Random random) {
    List<ColumnBins> columns =
        plan.schema().inputs().stream()
            .map(
                input ->
                    input.isNumeric()
                        ? ColumnBins.ofEdges(random.nextGaussian())
                        : ColumnBins.ofGroups(
                            random.ints(input.allLevels().size(), 1, 3).toArray()))
            .toList();
    Supplier<Tree> stump =
        () ->
            Tree.of(
                random.nextInt(plan.outputs()),
                List.of(
                    Split.ofCut(random.nextInt(columns.size()), 1, random.nextBoolean()),
                    Split.NONE,
                    Split.NONE),
                List.of((double) floats(1, random)[0], 0.0));
    return new Forest(
        columns,
        Collections.nCopies(plan.outputs(), 0.0),
        Stream.generate(stump).limit(3).toList());
  }

  private static float[] floats(int length, Random random) {
    double size = random.nextInt(4) == 0 ? 1e30 : 0.3;
    float[] values = new float[length];
    for (int i = 0; i < length; i++) {
      values[i] = (float) (size * random.nextGaussian());
    }
    return values;
  }

  private static List<Instruction> instructions(DataFlags flags, TrainingPlan plan, Random random) {
    int inputs = plan.schema().inputs().size();
    int free = Frame.NONE.on(plan).free().length;
    Frame frame =
        new Frame(
            random.doubles(inputs).toArray(),
            random.doubles(inputs).map(u -> u < 0.1 ? 1e-200 : u).toArray(),
            random.nextGaussian(),
            new double[] {-4, -1, 1, 4},
            floats(random.nextBoolean() ? Triangles.length(free) : 0, random));
    List<Instruction.Builder> all = new ArrayList<>();
    all.add(
        Instruction.newBuilder()
            .setDescribe(Describe.newBuilder().setOptions(DataMessages.toProto(flags))));
    all.add(
        Instruction.newBuilder()
            .setConfigure(Configure.newBuilder().setPlan(PlanMessages.toProto(plan))));
    all.add(Instruction.newBuilder().setFrame(PrivacyMessages.toProto(frame)));
    for (PrivateStatistic statistic : statistics(plan, random)) {
      all.add(
          Instruction.newBuilder().setNoisySum(PrivacyMessages.request(statistic, 1_000_000, 1)));
    }
    all.add(Instruction.newBuilder().setFrame(PrivacyMessages.toProto(frame)));
    all.add(Instruction.newBuilder().setAssess(Assess.getDefaultInstance()));
    return all.stream().map(Instruction.Builder::build).toList();
  }

  /** All that a site with these lines sends, its failures and its times included. */
  private List<Upload> uploads(List<String> lines, List<Instruction> instructions)
      throws IOException {
    Path file = folder.resolve("rows.csv");
    Files.writeString(file, String.join("\n", lines) + "\n", ISO_8859_1);
    JobAdmission admission =
        new JobAdmission(
            "a",
            Map.of(SiteTable.DEFAULT, SiteTable.of(Sources.file(file, null), Policy.PRIVATE)),
            null,
            null,
            new SitePrivacy(new MemoryLedger(), true, new SplittableRandom(1)));
    List<Upload> uploads = new ArrayList<>();
    try (Site site = new Site("a", admission::terms, SiteGuards.of(SitePolicy.NONE), null)) {
      for (Instruction instruction : instructions) {
        Upload.Builder answer;
        try {
          answer = site.answer(instruction);
        } catch (BadInputException e) {
          answer = Uploads.failure(e);
        } catch (SkiffException e) {
          answer = Uploads.failure(e.getMessage(), false);
        }
        uploads.add(site.complete(answer, 1, 1000L * lines.size()));
      }
    }
    return uploads;
  }

  @Test
  void oneRowMovesEachSumWithinItsBoundAndNothingElse() throws IOException {
    compareNeighbours(0, 100);
  }

  @Test
  @Tag("slow")
  void theSameHoldsForThousandsOfRows() throws IOException {
    compareNeighbours(100, 3000);
  }

  private void compareNeighbours(int firstSeed, int endSeed) throws IOException {
    Set<String> movedFully = new TreeSet<>();
    Map<DataFlags, TrainingPlan> plans = new HashMap<>();
    for (int seed = firstSeed; seed < endSeed; seed++) {
      Random random = new Random(seed);
      DataFlags flags =
          PrivateJobs.flags(1, CODEBOOK, JOBS.get(seed % JOBS.size()).toArray(String[]::new));
      List<Instruction> instructions =
          instructions(
              flags,
              plans.computeIfAbsent(flags, same -> CodebookPlan.of(flags, List.of("a"))),
              random);
      List<String> lines = new ArrayList<>(List.of(HEADER));
      for (int row = random.nextInt(12); row > 0; row--) {
        lines.add(
            random.nextInt(4) == 0 ? oddRow(random) : String.join(",", ordinaryCells(random)));
      }
      List<Upload> without = uploads(lines, instructions);
      String added = oddRow(random);
      lines.add(random.nextInt(1, lines.size() + 1), added);
      List<Upload> with = uploads(lines, instructions);
      for (int i = 0; i < with.size(); i++) {
        String name = instructions.get(i).getNoisySum().getStatistic().getName();
        String what =
            "seed " + seed + ", instruction " + i + " " + name + ", row " + Spelling.quote(added);
        assertThat(withoutSums(with.get(i))).as(what).isEqualTo(withoutSums(without.get(i)));
        long squares = squaredDistance(with.get(i).getNoisy(), without.get(i).getNoisy());
        assertThat(squares).as(what).isLessThanOrEqualTo(65_536L * 65_536);
        if (squares > 60_000L * 60_000) {
          movedFully.add(name);
        }
      }
    }
    assertThat(movedFully).containsExactlyInAnyOrderElementsOf(PrivateStatistics.BY_NAME.keySet());
  }

  private static Upload withoutSums(Upload upload) {
    Upload.Builder blank = upload.toBuilder();
    for (int i = 0; i < upload.getNoisy().getSumsCount(); i++) {
      blank.getNoisyBuilder().setSums(i, 0);
    }
    return blank.build();
  }

  private static long squaredDistance(NoisyIntegers first, NoisyIntegers second) {
    return IntStream.range(0, first.getSumsCount())
        .mapToLong(i -> first.getSums(i) - second.getSums(i))
        .map(gap -> Math.multiplyExact(gap, gap))
        .sum();
  }

  private long rowsIn(String... lines) throws IOException {
    DataFlags flags = PrivateJobs.flags(1, CODEBOOK, "describe x");
    return Sources.file(Files.write(folder.resolve("lines.csv"), List.of(lines)), null)
            .openPrivately(flags, CodebookPlan.of(flags, List.of("a")), "a")
            .sum(Frame.NONE, new PrivateCount())[0]
        / 65_536;
  }

  @Test
  void aQuoteLeftOpenDoesNotPairWithOneInALaterRow() throws IOException {
    assertThat(rowsIn("x,note", "3,\"cut off", "1,a", "1,b", "2,tube 5\"")).isEqualTo(3);
  }

  /** The coordinator learns which names a table has, so a first row must never become names. */
  @Test
  void aFileWithNoHeaderIsRefused() throws IOException {
    assertThatThrownBy(() -> rowsIn("x,47", "y,52")).hasMessageContaining("--rename c1=NAME");
    Path words = Files.write(folder.resolve("words.csv"), List.of("ann,ill", "ann,ill", "bo,well"));
    assertThatThrownBy(() -> Sources.file(words, null).checkForPrivateJobs())
        .hasMessageContaining("--rename c1=NAME");
  }

  /** A reader keeps only so many different words. The rows after that must be read all the same. */
  @Test
  void aRowThatFillsTheDictionaryOfWordsChangesNoOther() throws IOException {
    DataFlags flags = PrivateJobs.flags(1, CODEBOOK, "describe x", "where note == 'wanted'");
    TrainingPlan plan = CodebookPlan.of(flags, List.of("a"));
    Path file =
        Files.write(
            folder.resolve("words.csv"),
            Stream.of(
                    Stream.of("x,note"),
                    IntStream.range(0, 66_000).mapToObj(i -> "1,word" + i),
                    Stream.of("1,wanted", "1,Wanted"))
                .flatMap(lines -> lines)
                .toList());
    assertThat(
            Sources.file(file, null)
                .openPrivately(flags, plan, "a")
                .sum(Frame.NONE, new PrivateCount()))
        .containsExactly(2 * 65_536);
  }
}
