package dev.skiff.internal.plan;

/** What the coordinator of a job sees of the sites' figures. */
public enum Visibility {
  OPEN(
      "not masked",
      "The uploads were not masked, so the coordinator saw each site's own statistics.",
      "It is not masked, so the coordinator sees these figures of this site alone, however few rows they cover:",
      "Look out: in an analysis that is not masked, this site cannot check which other sites take part."),

  /** Under {@code --secure}. */
  MASKED(
      "masked",
      "The sites masked their uploads, so the coordinator saw only totals over all sites, and the names of columns and levels.",
      "The coordinator's process sees these only as totals over all sites:",
      "");

  /** The words for a log. */
  public final String label;

  /** The sentence for a report. */
  public final String explanation;

  /** The line above the figures that an officer is asked to approve. */
  public final String figuresHeading;

  /** What else that officer should know, or nothing. */
  public final String caution;

  Visibility(String label, String explanation, String figuresHeading, String caution) {
    this.figuresHeading = figuresHeading;
    this.caution = caution;
    this.label = label;
    this.explanation = explanation;
  }

  /** The value of the key {@code masked} in a summary and in the audit log. */
  public boolean masked() {
    return this == MASKED;
  }
}
