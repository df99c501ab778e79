package dev.skiff.internal.sources;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.gate.rows.RowAdvice;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.operator.BilinearOracle;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.BilinearProblem;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.table.ReadOptions;
import java.nio.file.Path;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** Makes sites for the built-in models. A missing, unreadable or empty file is refused at once. */
public final class Sources {
  private Sources() {}

  /** A site that holds one file. */
  public static Source file(Path data, @Nullable Path validation) {
    return split(data, 1, false, validation).get(0);
  }

  /** As {@link #split(Path, int, boolean, Path, ReadOptions)}, with no options. */
  public static List<Source> split(
      Path data, int parts, boolean byLabel, @Nullable Path validation) {
    return split(data, parts, byLabel, validation, ReadOptions.NONE);
  }

  /**
   * Sites that each hold an equal part of one file's rows, and of its validation rows. The file is
   * read once.
   *
   * @param byLabel whether rows are sorted by label before they are split, rather than shuffled
   */
  public static List<Source> split(
      Path data, int parts, boolean byLabel, @Nullable Path validation, ReadOptions options) {
    FileLoader loader = new FileLoader(data, options);
    FileLoader validationLoader = validation == null ? null : new FileLoader(validation, options);
    RowSplitter splitter = new RowSplitter(loader, validationLoader, parts, byLabel);
    return IntStream.range(0, parts).mapToObj(part -> site(splitter, part)).toList();
  }

  /** A site that runs a query each time that it describes its data. */
  public static Source query(DataSource database, String sql) {
    return site(
        new RowSplitter(new QueryLoader(database, sql, ReadOptions.NONE), null, 1, false), 0);
  }

  private static Source site(RowSplitter splitter, int part) {
    return new SheetSource(splitter, part, List.of(), null, ThreadTeam.ALONE);
  }

  /** A copy of a site that consents to send these columns' levels, whatever they look like. */
  public static Source sharingLevels(Source source, List<String> columns) {
    return source instanceof SheetSource rows ? rows.sharingLevels(columns) : source;
  }

  /**
   * A copy of a site that reads its data under changed options. No other site may share that data.
   */
  public static Source reading(Source source, UnaryOperator<ReadOptions> change) {
    if (source instanceof SheetSource rows) {
      return rows.reading(change);
    }
    throw new BadInputException(
        "only the rows of a file or of a JDBC query take options for reading");
  }

  /**
   * What an officer should know of the rows that a job would use at a site that {@link #file} has
   * made.
   */
  public static RowAdvice advise(Source source, DataFlags flags, Policy policy) {
    return ((SheetSource) source).advise(flags, policy);
  }

  /** A site with no data, which makes its own part of the bilinear problem. */
  public static Source generated() {
    return new GeneratedSource();
  }

  private static final class GeneratedSource implements Source {
    @Override
    public SiteProfile describe(DataFlags options) {
      if (options.find(JobFlags.MODEL) != OperatorModel.BILINEAR) {
        throw needsData();
      }
      return new SiteProfile.Generated();
    }

    @Override
    public Oracle open(TrainingPlan plan, String site) {
      BilinearProblem problem = plan.bilinear();
      if (problem == null) {
        throw needsData();
      }
      return new BilinearOracle(problem.terms(site));
    }

    private static BadInputException needsData() {
      return new BadInputException(
          "this worker has no data, so it can serve only --model bilinear; start it with --data");
    }
  }
}
