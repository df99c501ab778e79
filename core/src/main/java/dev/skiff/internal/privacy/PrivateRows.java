package dev.skiff.internal.privacy;

import java.util.List;

/** A site's rows in one private job, wherever they are. One thread at a time calls it. */
public interface PrivateRows extends AutoCloseable {
  /** The exact sums of the rows' bounded parts. They must not leave the site without noise. */
  long[] sum(Frame frame, PrivateStatistic statistic);

  /** What the site's operator should know of how the rows were read. It must not leave the site. */
  default List<String> remarks() {
    return List.of();
  }

  @Override
  default void close() {}
}
