package dev.skiff.internal.cli;

import dev.skiff.internal.plan.FlagPurpose;
import dev.skiff.internal.table.ReadOptions;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import picocli.CommandLine.Option;

/** The flags with which a site says how its own file is to be read. */
@ListedUnder(FlagPurpose.READING)
final class ReadFlags extends CellFlags {
  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "A text file's encoding, such as windows-1250 or GBK. Default: from the file.")
  List<String> encoding = new ArrayList<>();

  @Option(
      names = "--sheet",
      paramLabel = "NAME|N",
      description = "A workbook's worksheet. Default: the only one with a table.")
  List<String> sheet = new ArrayList<>();

  @Override
  public ReadOptions options(String site, Set<String> sites) {
    ReadOptions options =
        apply(super.options(site, sites), encoding, ReadOptions::withEncoding, site, sites);
    return apply(options, sheet, ReadOptions::withSheet, site, sites);
  }
}
