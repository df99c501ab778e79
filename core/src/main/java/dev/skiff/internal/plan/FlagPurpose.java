package dev.skiff.internal.plan;

/** The headings under which the help lists flags, in order. */
public enum FlagPurpose {
  COMMON("Most used"),
  DATA("Rows and columns"),
  MODELS("Models, and judging them"),
  STUDIES("Estimates, tables and curves"),
  PRIVACY("Privacy"),
  READING("Reading files"),
  CONNECTION("Connections"),
  RUNNING("Running and monitoring"),
  METHODS("Methods, for research");

  public final String heading;

  FlagPurpose(String heading) {
    this.heading = heading;
  }
}
