package dev.skiff.internal.data;

import java.util.List;

/**
 * What a study adds to a schema.
 *
 * @param weights the column of the rows' weights, or an empty string
 * @param meanWeight over all sites, or 1
 * @param auxiliary the column of exposures or of times, or an empty string
 * @param siteEffects whether the schema's last input is the site
 */
public record StudyDesign(
    boolean inference,
    String weights,
    double meanWeight,
    String auxiliary,
    List<Interaction> interactions,
    boolean siteEffects) {
  public static final StudyDesign NONE = new StudyDesign(false, "", 1, "", List.of(), false);

  /** The name of the input that stands for the site. */
  public static final String SITE = "site";

  /** Two places among a schema's inputs. */
  public record Interaction(int first, int second) {}
}
