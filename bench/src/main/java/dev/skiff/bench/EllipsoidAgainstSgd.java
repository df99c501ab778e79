package dev.skiff.bench;

import dev.skiff.internal.cli.Main;
import dev.skiff.internal.coordinator.method.nonsmooth.Ellipsoid;
import dev.skiff.internal.report.Chart;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Random;

/** The ellipsoid and SGD on Covertype, over gRPC with four workers, and the cost of one cut. */
public final class EllipsoidAgainstSgd {
  private static final String JOB = "run --workers 4 --positive class2 --l2 0 --max-rounds 2000";
  private static final List<String> CONTENDERS =
      List.of(
          "ellipsoid --batch 8192 --radius 10",
          "ellipsoid --batch 8192 --radius 100",
          "sgd --batch 16 --step 0.1",
          "sgd --batch 8192 --step 0.1",
          "sgd --batch 8192");

  private EllipsoidAgainstSgd() {}

  /** The arguments are the Covertype file, a folder for the runs and a folder for the chart. */
  public static void main(String[] args) throws IOException {
    List<double[]> exact = history(args, "auto");
    double least = exact.get(exact.size() - 1)[1];
    System.out.printf(
        Locale.ROOT, "f* = %.7f, by auto in %.0f rounds%n", least, exact.get(exact.size() - 1)[0]);
    System.out.println("method,rounds_to_1e-2,rounds_to_1e-3,gap_at_250,gap_at_2000");
    List<Chart.Series> lines = new ArrayList<>();
    for (String contender : CONTENDERS) {
      List<double[]> history = history(args, contender);
      double[] rounds = history.stream().mapToDouble(row -> row[0]).toArray();
      double[] gaps = history.stream().mapToDouble(row -> row[1] - least).toArray();
      Arrays.parallelPrefix(gaps, Math::min);
      lines.add(new Chart.Series(contender, rounds, gaps));
      System.out.printf(
          Locale.ROOT,
          "%s,%s,%s,%.1e,%.1e%n",
          contender,
          reaching(1e-2, rounds, gaps),
          reaching(1e-3, rounds, gaps),
          gaps[Arrays.binarySearch(rounds, 250)],
          gaps[gaps.length - 1]);
    }
    Chart chart =
        new Chart(
            "Logistic regression on Covertype, d = 55",
            new Chart.AxisScale("rounds", false),
            new Chart.AxisScale("best objective − f*", true),
            lines);
    Files.writeString(Path.of(args[2], "ellipsoid-covertype.svg"), Chart.svg(List.of(chart)));
    System.out.println("d,microseconds_per_cut");
    for (int d : new int[] {50, 100, 200}) {
      System.out.printf(Locale.ROOT, "%d,%.1f%n", d, microsecondsPerCut(d));
    }
  }

  /** Runs the method, and returns each round's number and objective. */
  private static List<double[]> history(String[] args, String method) throws IOException {
    Path out = Files.createTempDirectory(Path.of(args[1]), "run");
    List<String> command = new ArrayList<>(List.of((JOB + " --method " + method).split(" ", -1)));
    command.addAll(List.of("--data", args[0], "--out", out.toString()));
    StringWriter log = new StringWriter();
    int status =
        Main.run(new PrintWriter(log), new PrintWriter(log), command.toArray(String[]::new));
    if (status != 0 && (status != 3 || method.equals("auto"))) {
      throw new IllegalStateException(method + " failed:\n" + log);
    }
    return Files.readAllLines(out.resolve("history.csv")).stream()
        .skip(1)
        .map(line -> line.split(",", -1))
        .filter(cells -> !cells[2].isEmpty())
        .map(cells -> new double[] {Double.parseDouble(cells[0]), Double.parseDouble(cells[2])})
        .toList();
  }

  private static String reaching(double gap, double[] rounds, double[] gaps) {
    for (int i = 0; i < gaps.length; i++) {
      if (gaps[i] <= gap) {
        return Long.toString(Math.round(rounds[i]));
      }
    }
    return "never";
  }

  /** The best of several tries, the first of which warm the compiler. */
  private static double microsecondsPerCut(int d) {
    Random random = new Random(1);
    double[][] normals = new double[5000][];
    Arrays.setAll(normals, i -> random.doubles(d, -1, 1).toArray());
    double best = Double.POSITIVE_INFINITY;
    for (int attempt = 0; attempt < 5; attempt++) {
      Ellipsoid ellipsoid = new Ellipsoid(d, 1);
      long start = System.nanoTime();
      for (double[] normal : normals) {
        ellipsoid.cut(normal, 0);
      }
      best = Math.min(best, (double) (System.nanoTime() - start) / 1e3 / normals.length);
    }
    return best;
  }
}
