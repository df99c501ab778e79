package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.gate.SiteTable;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.FlagPurpose;
import dev.skiff.internal.sources.Sources;
import dev.skiff.internal.table.ReadOptions;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that name the files of one site. */
final class TableFiles {
  @Option(
      names = "--data",
      paramLabel = "FILE",
      description =
          "A text table, an .xlsx workbook, Parquet or LIBSVM. Only --model bilinear needs none.")
  @Nullable Path data;

  @ListedUnder(FlagPurpose.DATA)
  @Option(names = "--validation", paramLabel = "FILE", description = "Rows to score the model on.")
  @Nullable Path validation;

  @ListedUnder(FlagPurpose.DATA)
  @Option(
      names = "--dataset",
      paramLabel = "NAME=FILE",
      description = "A table for the jobs that have --dataset NAME. It can be repeated.")
  List<String> datasets = new ArrayList<>();

  Set<String> datasetNames() {
    return datasets.stream().map(dataset -> dataset.split("=", 2)[0]).collect(Collectors.toSet());
  }

  /** The tables by name, which are all read under the same options. */
  Map<String, Source> open(ReadOptions options, List<String> sharedLevels) {
    check(validation == null || data != null, "--validation goes with --data");
    Map<String, Source> tables = new TreeMap<>();
    if (data != null) {
      tables.put(SiteTable.DEFAULT, Sources.file(data, validation));
    }
    for (String dataset : datasets) {
      String[] parts = dataset.split("=", 2);
      check(
          parts.length == 2 && Text.isName(parts[0]) && !parts[1].isEmpty(),
          "--dataset takes NAME=FILE here, not " + Spelling.quote(dataset));
      check(
          tables.put(parts[0], Sources.file(Path.of(parts[1]), null)) == null,
          "two tables have the name " + Spelling.quote(parts[0]) + "; rename one");
    }
    tables.replaceAll(
        (name, source) ->
            Sources.sharingLevels(Sources.reading(source, none -> options), sharedLevels));
    return tables;
  }
}
