package dev.skiff.internal.sources;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.gate.groups.SearchCache;
import dev.skiff.internal.gate.rows.GuardedOracle;
import dev.skiff.internal.gate.rows.RowAdmission;
import dev.skiff.internal.gate.rows.RowAdvice;
import dev.skiff.internal.gate.rows.RowRules;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.operator.AffineOracle;
import dev.skiff.internal.operator.RowOracle;
import dev.skiff.internal.oracle.BatchRules;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.privacy.PrivateRows;
import dev.skiff.internal.selection.SiteRows;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.Sheet;
import dev.skiff.internal.table.Table;
import java.util.List;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** A site whose data is a sheet, or one part of it. */
final class SheetSource implements Source {
  private final RowSplitter splitter;
  private final int part;
  private final List<String> consentedColumns;
  private final @Nullable Policy policy;
  private final ThreadTeam team;

  /** Keeps cells from being read while they are freed, even if two workers use one source. */
  private final Object lock;

  final SearchCache searches = new SearchCache();

  private @Nullable SiteRows described;
  private @Nullable DataFlags describedFor;
  private SiteProfile.@Nullable Labelled profile;
  private int[][] blocks = {};
  private @Nullable Table matrix;

  SheetSource(
      RowSplitter splitter,
      int part,
      List<String> consentedColumns,
      @Nullable Policy policy,
      ThreadTeam team) {
    this.team = team;
    this.policy = policy;
    this.consentedColumns = consentedColumns;
    this.splitter = splitter;
    this.part = part;
    lock = splitter.mayReleaseCells() ? splitter : new Object();
  }

  SheetSource sharingLevels(List<String> columns) {
    return new SheetSource(splitter, part, List.copyOf(columns), policy, team);
  }

  SheetSource reading(UnaryOperator<ReadOptions> change) {
    return new SheetSource(splitter.with(change), part, consentedColumns, policy, team);
  }

  @Override
  public String state() {
    return splitter.state().orElseGet(Source.super::state);
  }

  RowAdvice advise(DataFlags flags, Policy rules) {
    synchronized (lock) {
      return RowAdvice.of(splitter.rowsOf(flags, consentedColumns, part), rules, searches);
    }
  }

  @Override
  public Source under(Policy rules) {
    return new SheetSource(splitter, part, consentedColumns, rules, team);
  }

  @Override
  public Source on(ThreadTeam threads) {
    return new SheetSource(splitter, part, consentedColumns, policy, threads);
  }

  @Override
  public SiteProfile describe(DataFlags options) {
    synchronized (lock) {
      ModelType model = options.find(JobFlags.MODEL);
      if (model == OperatorModel.AFFINE) {
        if (policy != null && (policy.models() == null || !policy.models().contains(model))) {
          throw Policy.refusal(
              "models",
              "does not allow --model affine, which reveals the whole file; have the site list it in a policy file");
        }
        matrix = checkedMatrix(splitter.matrix());
        return new SiteProfile.Affine(matrix.rows(), matrix.origin().fingerprint());
      }
      if (model instanceof OperatorModel) {
        throw new BadInputException(
            "--model %s reads no data, but this worker was given some; choose another model"
                .formatted(model.flag()));
      }
      describedFor = options;
      SiteRows current = rowsFor(options);
      if (profile == null || !current.equals(described)) {
        profile = current.profile(options);
        described = current;
      }
      if (policy != null) {
        RowRules.requireRowsForFeatures(policy, profile);
        if (options.takes(JobFlags.HIDDEN)) {
          RowRules.requireRowsForUnits(policy, options.get(JobFlags.HIDDEN).get(0), profile.rows());
        }
      }
      return profile;
    }
  }

  @Override
  public Oracle open(TrainingPlan plan, String site) {
    Table table = matrix;
    if (plan.model() == OperatorModel.AFFINE && table != null && table.rows() == plan.dimension()) {
      return new AffineOracle(
          table.rows(), row -> table.columns().stream().mapToDouble(c -> c.number(row)).toArray());
    }
    if (described != null && plan.hasRows()) {
      synchronized (lock) {
        if (policy != null) {
          RowRules.requireRowsForInteractions(policy, plan, requireNonNull(profile).rows());
        }
        if (plan.isTrees()) {
          return reloadedIfReleased(described).openTrees(plan, site, team);
        }
        if (plan.isNetwork()) {
          SiteRows rows = reloadedIfReleased(described);
          return rows.openNetwork(
              plan, site, splitter.mayReleaseCells(), batchRules(plan, rows), team);
        }
        RowOracle oracle =
            reloadedIfReleased(described).open(plan, site, splitter.mayReleaseCells(), team);
        return policy == null ? oracle : new GuardedOracle(oracle, plan, policy, blocks);
      }
    }
    throw new BadInputException(
        "the job's " + plan.model().flag() + " plan does not fit the data of site " + site);
  }

  /** The noise protects these rows, so the policy's rules about groups do not apply. */
  @Override
  public PrivateRows openPrivately(DataFlags flags, TrainingPlan plan, String site) {
    synchronized (lock) {
      return splitter.privateRowsOf(flags, plan, site, part, team);
    }
  }

  @Override
  public void checkForPrivateJobs() {
    splitter.checkForPrivateJobs();
  }

  private BatchRules batchRules(TrainingPlan plan, SiteRows rows) {
    if (policy == null) {
      return BatchRules.NONE;
    }
    int units = plan.tensors().get(0).columns();
    RowRules.requireRowsForUnits(policy, units, rows.rows().length);
    return new BatchRules(blocks, policy.leastNetworkRows(units));
  }

  private SiteRows rowsFor(DataFlags options) {
    if (policy == null) {
      return splitter.rowsOf(options, consentedColumns, part);
    }
    RowRules.Allowed allowed =
        new RowAdmission(
                policy,
                flags ->
                    splitter.rowsOf(flags.with(JobFlags.HOLDOUT, null), consentedColumns, part),
                !splitter.shared(),
                searches)
            .admit(options);
    blocks = allowed.blocks();
    return allowed.rows();
  }

  /** A plan that changes within a job needs the cells again, and they must be those described. */
  private SiteRows reloadedIfReleased(SiteRows rows) {
    if (!rows.sheet().store().released()) {
      return rows;
    }
    SiteRows reloaded = rowsFor(requireNonNull(describedFor));
    if (reloaded.fingerprint() != rows.fingerprint()) {
      throw reloaded.sheet().fault("it changed while the job ran; start the job again");
    }
    described = reloaded;
    return reloaded;
  }

  private static Table checkedMatrix(Sheet sheet) {
    if (!(sheet instanceof Table table) || table.columns().size() != sheet.rows() + 1) {
      throw sheet.fault(
          "--model affine needs [M | q] with no header: d rows of d + 1 numbers, but it has %s of %d"
              .formatted(Text.count(sheet.rows(), "row"), sheet.width()));
    }
    if (table.rows() > AffineOracle.MAX_DIMENSION) {
      throw sheet.fault(
          "an affine operator may have up to " + AffineOracle.MAX_DIMENSION + " rows");
    }
    for (Column column : table.columns()) {
      for (int row = 0; row < table.rows() && column.numberCount() < table.rows(); row++) {
        if (Double.isNaN(column.number(row))) {
          throw sheet.fault(column, row, "is not a number, and [M | q] needs one; correct it");
        }
      }
    }
    return table;
  }
}
