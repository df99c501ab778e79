package dev.skiff.internal.data;

import dev.skiff.internal.Text;
import dev.skiff.internal.plan.BilinearProblem;
import java.util.List;
import java.util.stream.Stream;

/** What a site tells the coordinator about its data before training: aggregates only. */
public sealed interface SiteProfile {
  /** The site's training rows, which set its weight pᵢ. */
  long rows();

  /** A digest that changes when the site's data does. */
  long fingerprint();

  /** A digest of which rows were held out, where the fingerprint does not settle that; else 0. */
  default long selection() {
    return 0;
  }

  /** Whether a round takes the site long however little it computes. */
  default boolean costlyRounds() {
    return false;
  }

  /**
   * A site that brings its own operator or network.
   *
   * @param tensors a network's parameters, or none
   */
  record Custom(
      int dimension, boolean hasObjective, long rows, long fingerprint, List<Tensor> tensors)
      implements SiteProfile {
    public Custom(int dimension, boolean hasObjective, long rows, long fingerprint) {
      this(dimension, hasObjective, rows, fingerprint, List.of());
    }
  }

  /**
   * A site that makes its part of the {@link BilinearProblem} problem. All such sites weigh the
   * same.
   */
  record Generated() implements SiteProfile {
    @Override
    public long rows() {
      return 1;
    }

    @Override
    public long fingerprint() {
      return 0;
    }
  }

  /** A site in a private job, which says nothing of its data. */
  record Undisclosed() implements SiteProfile {
    @Override
    public long rows() {
      return 1;
    }

    @Override
    public long fingerprint() {
      return 0;
    }
  }

  /** A site that holds [M | q]. All such sites weigh the same. */
  record Affine(int dimension, long fingerprint) implements SiteProfile {
    @Override
    public long rows() {
      return 1;
    }
  }

  /**
   * A site with labelled rows.
   *
   * @param unlabelled the rows that were dropped for having no label
   * @param zeroBased whether LIBSVM index 0 occurs
   * @param width the highest LIBSVM index, or the number of columns of a headerless table, or 0
   * @param label it has moments if it may be regressed on, and levels if it may be classes
   * @param classRows the rows of each of the label's levels
   * @param columns the features of a table; for LIBSVM, every index if it is to be standardised
   * @param absent the names in {@code --ignore} that this site does not have
   * @param notes what the reader decided about the file, with no value from it
   * @param selection a digest of which rows were held out, where the fingerprint does not settle
   *     that; else 0
   * @param revision which additions to the protocol the worker follows
   * @param costlyRounds whether a round takes the site long however little it computes
   */
  record Labelled(
      RowFormat format,
      long rows,
      long fingerprint,
      long unlabelled,
      boolean zeroBased,
      int width,
      ColumnSummary label,
      List<Long> classRows,
      List<ColumnSummary> columns,
      List<String> absent,
      List<String> notes,
      long selection,
      int revision,
      boolean costlyRounds,
      RowFindings findings)
      implements SiteProfile {
    /** The revision of this build, as {@code data.proto} defines it. */
    public static final int REVISION = 3;

    /** The first revision at which a worker can leave bits out of its masked sums. */
    public static final int NARROW_SUMS_REVISION = 3;

    /** The first revision at which a worker reports its findings, and fits proportions. */
    public static final int FINDINGS_REVISION = 2;

    /** The site's notes and findings, for its own log. */
    public List<String> remarks() {
      return Stream.concat(
              notes.stream(),
              findings.warnings(label.name()).stream().map(text -> Text.WARNING + text))
          .toList();
    }
  }
}
