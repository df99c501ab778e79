package dev.skiff.internal.plan;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.Models;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * The inputs that a job adds to those of the sites' files, with their rules. The only one is the
 * site, under {@code --site-effects} or as a term of a formula.
 */
public final class AddedColumns {
  private AddedColumns() {}

  /** The added columns' names, in the order in which they end a schema's inputs. */
  public static List<String> of(DataFlags flags) {
    return flags.get(JobFlags.SITE_EFFECTS) ? List.of(StudyDesign.SITE) : List.of();
  }

  /** The inputs for these sites, whose own columns have these keys. */
  public static List<InputColumn> inputs(
      DataFlags flags, List<String> keys, Collection<String> sites) {
    check(
        of(flags).stream().noneMatch(keys::contains),
        "--site-effects adds a column 'site', and the sites have one already; name it in --ignore");
    return of(flags).stream().map(name -> new InputColumn(name, 0, 0, List.copyOf(sites))).toList();
  }

  static void requireModel(DataFlags flags, boolean events) {
    check(
        of(flags).isEmpty() || flags.fitsModel(),
        "this job fits no model, so it takes no --site-effects; leave it out");
    check(
        of(flags).isEmpty() || !events || flags.formula() != null,
        "--model "
            + Models.defaultFor(LabelKind.EVENT).flag()
            + " is stratified by site, which leaves nothing for --site-effects; leave it out");
  }

  /** Refuses what a secure job cannot hide. */
  public static void requireMaskable(DataFlags flags) {
    check(
        !flags.isPrivate() || of(flags).isEmpty(),
        "a term for each site shows that site's own noisy sums, which --secure must hide; leave out the term, or --secure");
    check(
        of(flags.typed()).isEmpty(),
        "--site-effects does not go with --secure, because a site's own intercept shows that site; with --inference, + site in a --formula keeps each intercept at its site");
    Optional.ofNullable(flags.formula())
        .ifPresent(formula -> FormulaFlags.requireMaskable(flags, formula));
  }

  /** Refuses a table with these keys if a formula's {@code site} could mean one of its columns. */
  public static void requireUnambiguous(String source, DataFlags flags, Set<String> keys) {
    check(
        flags.formula() == null
            || !flags.formula().namesSite()
            || !keys.contains(StudyDesign.SITE)
            || ColumnNames.keys(flags.typed().get(JobFlags.IGNORE)).contains(StudyDesign.SITE),
        source
            + ": in --formula, site stands for the worker, and this table has a column of that name too; add --ignore site if you mean the worker, or write SITE for the column");
  }

  /** Refuses added columns, and products of columns, for rows that are no table. */
  public static void requireFormat(DataFlags flags, RowFormat format) {
    check(
        format != RowFormat.LIBSVM
            || (of(flags).isEmpty() && flags.get(JobFlags.INTERACT).isEmpty()),
        "--site-effects and --interact need tables, and the sites have LIBSVM rows");
  }
}
