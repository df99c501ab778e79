package dev.skiff.internal.data;

import java.util.List;

/**
 * What a study adds to a schema.
 *
 * @param weights the column of the rows' weights, or an empty string
 * @param meanWeight over all sites, or 1
 * @param auxiliary the column of exposures or of times, or an empty string
 * @param added the names of the schema's last inputs, which the job adds to those of the sites'
 *     files
 */
public record StudyDesign(
    boolean inference,
    String weights,
    double meanWeight,
    String auxiliary,
    List<Interaction> interactions,
    List<String> added) {
  public static final StudyDesign NONE = new StudyDesign(false, "", 1, "", List.of(), List.of());

  /** The name of the input that stands for the site. */
  public static final String SITE = "site";

  /** Two places among a schema's inputs. */
  public record Interaction(int first, int second) {}
}
