package dev.skiff.internal.cli;

import dev.skiff.internal.plan.FlagPurpose;
import dev.skiff.internal.table.ReadOptions;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.BiFunction;
import picocli.CommandLine.Option;

/**
 * The flags with which a site says how its columns and cells are to be read, whatever holds them.
 */
@ListedUnder(FlagPurpose.READING)
public class CellFlags {
  @Option(
      names = "--missing",
      paramLabel = "CODE[,CODE...]",
      description =
          "Further codes for a missing value in every column, such as -999. For one column, use --recode.")
  List<String> missing = new ArrayList<>();

  @Option(
      names = "--decimal",
      paramLabel = "point|comma",
      description = "The decimal mark; the other groups thousands. Default: from the file.")
  List<String> decimal = new ArrayList<>();

  @Option(names = "--rename", paramLabel = "OLD=NEW[,...]", description = "New names for columns.")
  List<String> rename = new ArrayList<>();

  @Option(
      names = "--recode",
      paramLabel = "COLUMN:FROM=TO[,...]",
      description = "Replace a column's values, as in died:1=0,2=1. An empty TO is missing.")
  List<String> recode = new ArrayList<>();

  @Option(
      names = "--text",
      paramLabel = "COLUMN[,COLUMN...]",
      description =
          "Keep these columns' codes as written, so that 012 is not 12 and NA is not missing.%nWhere one command reads several sites, SITE: before the value of any flag for reading limits it to that site.")
  List<String> text = new ArrayList<>();

  /** The options of a file that is not one site's. */
  ReadOptions options() {
    return options("", Set.of());
  }

  /** The options of this site, among these. */
  public ReadOptions options(String site, Set<String> sites) {
    ReadOptions options = ReadOptions.NONE;
    options = apply(options, missing, ReadOptions::withMissing, site, sites);
    options = apply(options, decimal, ReadOptions::withDecimal, site, sites);

    options = apply(options, rename, ReadOptions::withRename, site, sites);
    options = apply(options, text, ReadOptions::withText, site, sites);
    // A recoding has a colon of its own, so only a second one can follow a site's name.
    for (String value : recode) {
      options =
          apply(
              options,
              List.of(value),
              ReadOptions::withRecode,
              site,
              value.matches("[^=]*:[^=]*:.*") ? sites : Set.of());
    }
    return options;
  }

  static ReadOptions apply(
      ReadOptions before,
      List<String> values,
      BiFunction<ReadOptions, String, ReadOptions> change,
      String site,
      Set<String> sites) {
    ReadOptions options = before;
    for (String value : values) {
      String named =
          sites.stream().filter(name -> value.startsWith(name + ":")).findAny().orElse(null);
      if (named == null || named.equals(site)) {
        options =
            change.apply(options, named == null ? value : value.substring(named.length() + 1));
      }
    }
    return options;
  }
}
