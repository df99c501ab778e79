package dev.skiff.internal.cli;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.NetworkModel;
import dev.skiff.internal.model.TreeModel;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.policy.Policy;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/**
 * Says in words what a job that is allowed would send from a site.
 *
 * @param sums the fields of the statistics that the job asks for, beside those of a fit
 */
record JobDisclosure(JobSpec job, Policy policy, SiteProfile profile, List<String> sums) {
  List<String> lines() {
    List<String> lines = new ArrayList<>();
    if (profile instanceof SiteProfile.Labelled site) {
      lines.add("The coordinator would see these names and levels:");
      List<ColumnSummary> columns =
          new ArrayList<>(job.data().hasLabel() ? List.of(site.label()) : List.of());
      columns.addAll(site.format() == RowFormat.LIBSVM ? List.of() : site.columns());
      columns.forEach(
          column ->
              lines.add(
                  "  "
                      + name(column, site)
                      + (column.levels().isEmpty()
                          ? ""
                          : ": "
                              + column.levels().stream()
                                  .map(Spelling::quote)
                                  .collect(Collectors.joining(", ")))));
      lines.add(
          job.secure()
              ? "It would see these figures only as totals over all sites:"
              : "It would see these figures of this site:");
      lines.add(
          "  "
              + Text.count(site.rows(), "training row")
              + ", "
              + Text.count(site.unlabelled(), "row")
              + " without a label, and the file's checksum");
      columns.forEach(column -> lines.add("  " + name(column, site) + ": " + figures(column)));
      site.remarks().forEach(note -> lines.add("  the remark: " + note));
      if (site.findings().fractionalWeights()) {
        lines.add("  the remark that some weights are not whole numbers");
      }
      if (!site.classRows().isEmpty()) {
        lines.add(
            "  the rows of each class: "
                + site.classRows().stream().map(String::valueOf).collect(Collectors.joining(", ")));
      }
      if (site.format() == RowFormat.LIBSVM) {
        lines.add(
            "  the highest index, and each index's mean and deviation if the job standardises");
      }
    }
    if (!sums.isEmpty()) {
      lines.add("  the sums " + String.join(", ", sums));
    }
    if (job.data().fitsModel()) {
      lines.addAll(job.data().trains() ? training() : List.of());
      lines.add(
          "  at the end, the model's scores, with no count under "
              + policy.minGroup()
              + " in a histogram");
    }
    lines.add(
        "A job may still be refused while it runs, if its model singles a row out. See docs/officer/privacy.md.");
    return lines.stream().map(Text::oneLine).toList();
  }

  private List<String> training() {
    ModelType model = job.data().find(JobFlags.MODEL);
    if (model instanceof TreeModel) {
      return List.of(
          "  the rows of each level, and in ranges of each number, however few they are",
          "  in each round, the rows of each node of some trees, and rounded sums of their residuals by column",
          "  in each round, the loss and the number of errors on the held-out and validation rows",
          "  a coordinator that chooses the splits to that end can set single rows apart");
    }
    return model instanceof NetworkModel ? networkRounds() : rounds();
  }

  private List<String> rounds() {
    List<String> lines = new ArrayList<>();
    lines.add(
        "  in each round, the loss and its gradient, and "
            + (job.data().get(JobFlags.L2) == 0 ? "the exact Hessian" : "at times the Hessian"));
    if (job.data().get(JobFlags.ROBUST)
        || (job.data().get(JobFlags.INFERENCE)
            && profile instanceof SiteProfile.Labelled site
            && site.findings().fractionalWeights())) {
      lines.add("  once, the products of the features weighted by squared residuals");
    }
    if (!job.secure()) {
      lines.add(
          "  for the methods that use batches, the same over blocks of at least "
              + policy.minBatch()
              + " rows, or a model trained on them");
    }
    return lines;
  }

  private List<String> networkRounds() {
    return List.of(
        "  in each round, the network's loss and its gradient, or the end of its local steps, over at least "
            + policy.leastNetworkRows(job.data().get(JobFlags.HIDDEN).get(0))
            + " rows",
        "  in each round, its loss and its number of errors on the held-out and validation rows",
        "  a coordinator that chooses the weights to that end can work single rows out from these");
  }

  private static String name(ColumnSummary column, SiteProfile.Labelled site) {
    return (column.equals(site.label()) ? "label " : "column ") + Spelling.quote(column.name());
  }

  private static String figures(ColumnSummary column) {
    return column.missing()
        + " missing"
        + (column.isNumeric()
            ? ", mean "
                + Text.number(column.moments().mean(), 6)
                + ", deviation "
                + Text.number(column.moments().deviation(), 6)
            : "");
  }
}
