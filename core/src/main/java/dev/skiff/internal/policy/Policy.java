package dev.skiff.internal.policy;

import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.model.ModelType;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a site allows. {@code docs/officer/policy.md} gives the rules, under the keys of a policy
 * file.
 *
 * @param name "standard", "strict", "approved", "private" or the file, for the site's own logs
 * @param minGroup the fewest rows of any group that a sum could single out
 * @param rowsPerUnit the fewest rows behind a network's update, for each unit of its first layer
 * @param masking what it requires of {@code --secure}
 * @param requests whose jobs it serves
 * @param privacy what it allows under differential privacy, or null for nothing
 * @param columns the keys of the columns that may be features, or null for all
 * @param labels the keys of the columns that may be the label, or null for all that may be features
 * @param models the models that it allows, or null for all whose loss has no kink
 */
public record Policy(
    String name,
    int minRows,
    int minBatch,
    int minGroup,
    double rowsPerFeature,
    double rowsPerUnit,
    MaskingRules masking,
    RequestRules requests,
    @Nullable PrivacyRules privacy,
    @Nullable Set<String> columns,
    @Nullable Set<String> labels,
    @Nullable Set<ModelType> models)
    implements Serializable {

  /**
   * What a policy requires of masks.
   *
   * @param required whether open jobs are refused
   * @param minSites the fewest sites of a secure job, this one included
   * @param authenticated whether the other sites must prove their keys with certificates
   * @param peers the fingerprints of the sites that every job must have, by name, or none
   */
  public record MaskingRules(
      boolean required, int minSites, boolean authenticated, Map<String, String> peers)
      implements Serializable {}

  /**
   * Whose jobs a policy serves.
   *
   * @param approvedOnly whether it serves only the analyses of studies that the site has approved
   * @param submitters the only people whose jobs it serves, each with the fingerprint of their key
   *     or an empty string; or none for anyone
   */
  public record RequestRules(boolean approvedOnly, Map<String, String> submitters)
      implements Serializable {
    static final RequestRules ANY = new RequestRules(false, Map.of());
  }

  /**
   * What a policy allows under differential privacy.
   *
   * @param budget the ε that all private jobs may spend together
   * @param colluders how many other sites may tell the coordinator their noise
   * @param only whether it refuses every other job
   */
  public record PrivacyRules(double budget, int colluders, boolean only) implements Serializable {
    /**
     * With none, any one site could remove its share and leave the others' rows with too little.
     */
    public static final int LEAST_COLLUDERS = 1;

    /** The budget of {@code private}, which pays for twelve jobs at ε = 1. */
    private static final double DEFAULT_BUDGET = 4;
  }

  /** The limits of DataSHIELD and vantage6 are 3 rows in a cell, and 3 sites. */
  public static final Policy STANDARD =
      new Policy(
          "standard",
          20,
          20,
          3,
          3,
          1,
          new MaskingRules(false, 3, false, Map.of()),
          RequestRules.ANY,
          null,
          null,
          null,
          null);

  public static final Policy STRICT =
      STANDARD.with("strict", new MaskingRules(true, 3, true, Map.of()), RequestRules.ANY, null);

  public static final Policy APPROVED =
      STRICT.with("approved", STRICT.masking, new RequestRules(true, Map.of()), null);

  public static final Policy PRIVATE =
      STANDARD.with(
          "private",
          STANDARD.masking,
          RequestRules.ANY,
          new PrivacyRules(PrivacyRules.DEFAULT_BUDGET, PrivacyRules.LEAST_COLLUDERS, true));

  /**
   * The value of {@code --policy}; a {@link BadInputException} if it is neither a name nor a file.
   */
  public static Policy named(String value) {
    return switch (value) {
      case "standard" -> STANDARD;
      case "strict" -> STRICT;
      case "approved" -> APPROVED;
      case "private" -> PRIVATE;
      default -> PolicyFile.read(value);
    };
  }

  /** The rules about rows alone, in a form that can be sent to the processes that hold the rows. */
  public Policy aboutRows() {
    return new Policy(
        name,
        minRows,
        minBatch,
        minGroup,
        rowsPerFeature,
        rowsPerUnit,
        STANDARD.masking,
        RequestRules.ANY,
        null,
        columns == null ? null : Set.copyOf(columns),
        labels == null ? null : Set.copyOf(labels),
        null);
  }

  /** A copy that allows only these columns and, if the policy lists labels, only this label. */
  public Policy limitedTo(List<String> used, String label) {
    return new Policy(
        name,
        minRows,
        minBatch,
        minGroup,
        rowsPerFeature,
        rowsPerUnit,
        masking,
        requests,
        privacy,
        ColumnNames.keys(used),
        labels == null ? null : Set.of(Spelling.key(label)),
        models);
  }

  /** A copy for sites in one process, which have no certificates and need none. */
  public Policy withoutAuthentication() {
    return with(
        name,
        new MaskingRules(masking.required, masking.minSites, false, Map.of()),
        new RequestRules(requests.approvedOnly, Map.of()),
        privacy);
  }

  /**
   * The rules about rows that an approved network still meets, which are those about the sizes of
   * its batches.
   */
  public Policy aboutBatches() {
    return new Policy(
        name, 1, minBatch, 1, 0, rowsPerUnit, masking, requests, privacy, null, null, models);
  }

  private Policy with(
      String newName,
      MaskingRules rules,
      RequestRules newRequests,
      @Nullable PrivacyRules newPrivacy) {
    return new Policy(
        newName,
        minRows,
        minBatch,
        minGroup,
        rowsPerFeature,
        rowsPerUnit,
        rules,
        newRequests,
        newPrivacy,
        columns,
        labels,
        models);
  }

  public boolean servesOnlyPrivateJobs() {
    return privacy != null && privacy.only;
  }

  /** The refusal of any other job, by a policy that {@link #servesOnlyPrivateJobs}. */
  public static PolicyRefusal onlyPrivateRefusal() {
    return refusal("base", "serves only private jobs; add --dp-epsilon and --codebook");
  }

  public boolean allowsFeature(String column) {
    return columns == null || columns.contains(Spelling.key(column));
  }

  public boolean allowsLabel(String column) {
    return labels == null ? allowsFeature(column) : labels.contains(Spelling.key(column));
  }

  /** The fewest rows behind an update of a network whose first layer has so many units. */
  public int leastNetworkRows(int units) {
    return Math.max(minBatch, (int) Math.ceil(rowsPerUnit * units));
  }

  /** Whether so many rows are a group that must not be summed alone. */
  public boolean isSmall(long rows) {
    return rows > 0 && rows < minGroup;
  }

  /** The refusal under the rule with this key. The message goes on from "its policy". */
  public static PolicyRefusal refusal(String rule, String message) {
    return refusal(rule, message, List.of());
  }

  /** A refusal under a rule, whose remedy is to leave these columns out. */
  public static PolicyRefusal refusal(String rule, String message, List<String> columnsToIgnore) {
    return new PolicyRefusal(rule, "its policy (" + rule + ") " + message, columnsToIgnore);
  }
}
