package dev.skiff.internal.plan;

/** What the coordinator of a job sees of the sites' figures. */
public enum Visibility {
  OPEN(
      "not masked",
      "The uploads were not masked, so the coordinator saw each site's own statistics."),

  /** Under {@code --secure}. */
  MASKED(
      "masked",
      "The sites masked their uploads, so the coordinator saw only totals over all sites, and the names of columns and levels.");

  /** The words for a log. */
  public final String label;

  /** The sentence for a report. */
  public final String explanation;

  Visibility(String label, String explanation) {
    this.label = label;
    this.explanation = explanation;
  }

  /** The value of the key {@code masked} in a summary and in the audit log. */
  public boolean masked() {
    return this == MASKED;
  }
}
