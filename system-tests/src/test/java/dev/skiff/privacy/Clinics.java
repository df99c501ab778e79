package dev.skiff.privacy;

import dev.skiff.Dataset;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.operators.Datasets;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.DoublePredicate;
import java.util.function.Supplier;

/** Invented sites that pass the standard policy, and the search that several tests make in them. */
final class Clinics {
  /** So many halvings leave a millionth of a millionth of an interval. */
  private static final int HALVINGS = 40;

  private Clinics() {}

  /** The patients of the site at this place. */
  static Patients patients(int site) {
    Random random = new Random(100 + site);
    return new Patients(site)
        .with("age", row -> 30 + 40 * random.nextDouble())
        .with("visits", row -> row % 4)
        .with("ward", row -> List.of("east", "north", "west").get(row % 3));
  }

  /** One file for each site, with so many rows. */
  static List<Supplier<Dataset>> files(Path folder, int... rows) throws IOException {
    List<Supplier<Dataset>> files = new ArrayList<>();
    for (int site = 0; site < rows.length; site++) {
      Path file = patients(site).write(folder.resolve(site + ".csv"), rows[site]);
      files.add(() -> Datasets.file(file));
    }
    return files;
  }

  /** A job with no penalty, whose z is for age, weight, salary and the intercept. */
  static DataFlags job(String model) {
    return DataFlags.of(Models.find(model).orElseThrow())
        .with(JobFlags.LABEL, model.equals("logistic") ? "outcome" : "visits")
        .with(JobFlags.COLUMNS, List.of("age", "weight", "salary"))
        .with(JobFlags.L2, 0.0);
  }

  /**
   * Where a test turns true, on the way from a number where it is false to one where it is true.
   */
  static double bisect(double whereFalse, double whereTrue, DoublePredicate test) {
    double from = whereFalse;
    double to = whereTrue;
    for (int i = 0; i < HALVINGS; i++) {
      double middle = (from + to) / 2;
      if (test.test(middle)) {
        to = middle;
      } else {
        from = middle;
      }
    }
    return to;
  }
}
