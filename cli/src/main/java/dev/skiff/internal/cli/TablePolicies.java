package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.gate.SiteTable;
import dev.skiff.internal.policy.Policy;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import picocli.CommandLine.Option;

/** The flag that says what each of a site's tables allows. */
final class TablePolicies {
  @Option(
      names = "--policy",
      paramLabel = "standard|strict|approved|private|FILE",
      description =
          "Refuse jobs that could give a row away. strict also sends only masked sums, approved also serves only approved studies, and private serves only jobs with --dp-epsilon."
              + " NAME=POLICY is for one --dataset. Default: none, or standard for approve.")
  List<String> values = new ArrayList<>();

  /**
   * The policies by table, of which that of {@link SiteTable#DEFAULT} is for all that have none of
   * their own.
   */
  Map<String, Policy> read(Set<String> datasets) {
    Map<String, Policy> policies = new TreeMap<>();
    for (String value : values) {
      String[] parts = value.split("=", 2);
      boolean named = parts.length == 2 && datasets.contains(parts[0]) && !parts[0].isEmpty();
      check(
          policies.put(named ? parts[0] : SiteTable.DEFAULT, Policy.named(named ? parts[1] : value))
              == null,
          "--policy is given twice for one table; for that of --dataset NAME=FILE, write --policy NAME=POLICY");
    }
    return policies;
  }
}
