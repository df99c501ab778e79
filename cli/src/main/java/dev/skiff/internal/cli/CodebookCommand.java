package dev.skiff.internal.cli;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.report.Tables;
import dev.skiff.internal.sources.CodebookDraft;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "codebook",
    header = "Draft the public codebook that a private job needs, from a site's table.",
    customSynopsis = "skiff codebook --data FILE [--out FILE] [FLAGS]",
    description =
        "It lists only levels that ten rows share, and ranges that end at round numbers. Review it before you publish it: it is not itself differentially private.%n",
    sortOptions = false)
final class CodebookCommand implements Callable<Integer> {
  @ParentCommand Main main;

  @Option(names = "--data", paramLabel = "FILE", description = "The site's table.")
  @Nullable Path data;

  @Option(
      names = "--out",
      paramLabel = "FILE",
      description = "A new file for the draft. Default: standard output.")
  @Nullable Path out;

  @Mixin ReadFlags reading;

  @Override
  public Integer call() {
    if (data == null) {
      throw new BadInputException("give --data FILE");
    }
    CodebookDraft draft = CodebookDraft.of(data, reading.options());
    String csv = Tables.csv(draft.codebook().rows());
    if (out == null) {
      csv.lines().forEach(main.terminal::print);
    } else {
      write(out, csv);
    }
    draft.remarks().forEach(main.terminal::log);
    main.terminal.log(
        "review the draft before it leaves the site, and add the levels that only other sites have");
    return ExitStatus.DONE;
  }

  private static void write(Path file, String csv) {
    try {
      Files.writeString(file, csv, StandardOpenOption.CREATE_NEW);
    } catch (FileAlreadyExistsException e) {
      throw new BadInputException(file + " exists; choose another --out");
    } catch (IOException e) {
      throw new BadInputException("cannot write " + file + ": " + FileErrors.why(e));
    }
  }
}
