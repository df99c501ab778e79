package dev.skiff.internal.data;

/** How a site's rows name their columns. */
public enum RowFormat {
  /** By LIBSVM index. */
  LIBSVM,
  /** By the names in a header. */
  TABLE,
  /** By place: c1, c2 and so on. */
  HEADERLESS
}
