package dev.skiff.internal.data;

import java.util.ArrayList;
import java.util.List;

/**
 * What a site has noticed in its rows that the counts and moments of its profile do not show. In a
 * secure job, the coordinator learns only how many sites noticed each thing.
 *
 * @param fractionalWeights whether a model of events has a weight that is not a whole number
 * @param depleting the columns for lack of which the job drops most rows of some class
 * @param empty the columns that the job needs of every row, and that no row with a label has
 * @param excluded the rows that the job's filter leaves out
 */
public record RowFindings(
    boolean fractionalWeights, List<String> depleting, List<String> empty, long excluded) {
  public static final RowFindings NONE = new RowFindings(false, List.of(), List.of(), 0);

  /** What the analyst should know of the dropped rows, as sentences without their subject site. */
  public List<String> warnings(String label) {
    List<String> warnings = new ArrayList<>();
    if (!empty.isEmpty()) {
      warnings.add(
          "there is no value of %s in any row with a label, so every row is dropped"
              .formatted(Spelling.quote(empty)));
    } else if (!depleting.isEmpty()) {
      warnings.add(
          "most rows of a class of %s are dropped for lacking %s, which can bias the estimates; if the blanks have a meaning, fill them in"
              .formatted(Spelling.quote(label), Spelling.quote(depleting)));
    }
    return warnings;
  }
}
