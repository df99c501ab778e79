package dev.skiff.internal.cli;

import dev.skiff.internal.Text;
import dev.skiff.internal.gate.PrivacyBudget;
import dev.skiff.internal.gate.SiteTable;
import dev.skiff.internal.ledger.LedgerFile;
import dev.skiff.internal.policy.Policy;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "ledger",
    header = "Make a site's privacy ledger, or show what it has recorded.",
    customSynopsis = {
      "skiff ledger --new FILE",
      "       skiff ledger FILE [--policy private|FILE]"
    },
    description = "A worker never makes a ledger, so that losing one cannot reset its budget.%n",
    sortOptions = false)
final class LedgerCommand implements Callable<Integer> {
  private static final int DIGITS = 4;

  @ParentCommand Main main;

  @Parameters(paramLabel = "FILE", description = "The ledger.")
  Path file = Path.of("");

  @Option(names = "--new", description = "Make an empty ledger. No file is replaced.")
  boolean create;

  @Option(
      names = "--policy",
      paramLabel = "private|FILE",
      description = "Also show what is left of this policy's budget.")
  @Nullable String policy;

  @Override
  public Integer call() {
    Policy rules = policy == null ? null : Policy.named(policy);
    if (create) {
      LedgerFile.create(file);
      main.terminal.print("made the ledger " + file + "; give it to the worker as --ledger");
      return ExitStatus.DONE;
    }
    LedgerFile ledger = LedgerFile.open(file);
    List<List<String>> lines = new ArrayList<>();
    for (String table : ledger.tables().isEmpty() ? Set.of(SiteTable.DEFAULT) : ledger.tables()) {
      Map<String, Double> figures = PrivacyBudget.of(ledger, table, rules).figures();
      if (lines.isEmpty()) {
        lines.add(line("table", figures.keySet().stream().map(key -> key.replace('_', ' '))));
      }
      lines.add(
          line(
              table.equals(SiteTable.DEFAULT) ? "--data" : table,
              figures.values().stream().map(figure -> Text.number(figure, DIGITS))));
    }
    main.terminal.table(lines);
    return ExitStatus.DONE;
  }

  private static List<String> line(String first, Stream<String> others) {
    return Stream.concat(Stream.of(first), others).toList();
  }
}
