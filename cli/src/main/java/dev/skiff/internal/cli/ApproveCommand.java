package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.approval.ApprovalFolder;
import dev.skiff.internal.approval.ApprovalRecord;
import dev.skiff.internal.coordinator.run.StudyMessages;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.gate.SiteTable;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.submission.Submissions;
import dev.skiff.v1.StudyFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "approve",
    header = "Show what a study would send from a site, and record the site's approval.",
    customSynopsis = {
      "skiff approve --study FILE --data FILE --approvals DIR [--yes] [--until DATE]",
      "       skiff approve --approvals DIR --list [--data FILE]",
      "       skiff approve --approvals DIR --withdraw ID"
    },
    description =
        "It connects to nothing. Give it the worker's own flags for the data and the policy.%n",
    sortOptions = false)
final class ApproveCommand implements Callable<Integer> {
  /** A shorter start of an id could be a slip of the finger. */
  private static final int SHORTEST_ID = 4;

  @ParentCommand Main main;

  @Option(names = "--study", paramLabel = "FILE", description = "The study to read.")
  @Nullable Path studyFile;

  @Mixin ApprovalsOption approvals;

  @Option(names = "--yes", description = "Approve it without being asked.")
  boolean yes;

  @Option(
      names = "--until",
      paramLabel = "DATE",
      description = "The approval's last day in UTC, as in 2030-12-31. Default: no end.")
  @Nullable String until;

  @Option(
      names = "--list",
      description =
          "List the approvals, and the studies that wait for one. With the worker's data, it marks those for other data as outdated.")
  boolean list;

  @Option(
      names = "--withdraw",
      paramLabel = "ID|FILE",
      description = "Withdraw a study's approvals. Its id is as --list shows it.")
  @Nullable String withdraw;

  @Mixin TableFiles files;
  @Mixin TablePolicies policy;

  @Mixin SharedLevelsOption sharedLevels;

  @Mixin ReadFlags reading;

  private final Clock clock = Clock.systemUTC();

  @Override
  public Integer call() throws IOException {
    if (approvals.folder == null) {
      throw new BadInputException(
          "give --approvals DIR, the folder that the worker has or will have as its own --approvals");
    }
    ApprovalFolder folder = new ApprovalFolder(approvals.folder, clock, main.terminal::log);
    if (withdraw != null) {
      withdraw(folder, withdraw);
    } else if (list) {
      list(folder);
    } else if (studyFile != null) {
      approve(folder, StudyReader.read(studyFile));
    } else {
      throw new BadInputException("give --study FILE, --list or --withdraw ID");
    }
    return ExitStatus.DONE;
  }

  private void approve(ApprovalFolder folder, StudyFile study) throws IOException {
    LocalDate lastDay = lastDay();
    Map<String, Source> tables = tables(study);
    Map<String, Policy> policies = policy.read(tables.keySet());
    Policy usual = policies.getOrDefault(SiteTable.DEFAULT, Policy.STANDARD);
    // The state comes first, so that a file that changes while the officer reads is not approved
    // unseen.
    Map<String, String> states = new TreeMap<>();
    tables.forEach((name, source) -> states.put(name, source.state()));
    new StudyReview(study, tables, name -> policies.getOrDefault(name, usual), main.terminal)
        .print();
    ApprovalRecord record = ApprovalRecord.of(study, states, clock.instant(), lastDay);
    var unused = folder.created();
    if (Stream.of(false, true)
        .flatMap(withdrawn -> folder.records(record.id(), withdrawn).stream())
        .anyMatch(earlier -> !earlier.data().equals(states))) {
      main.terminal.print(
          "Look out: this study was approved before for other data. If that was this site's too, the two results together can show the rows that have changed.");
    }
    check(
        yes || main.terminal.confirm("Approve this study?"),
        "the study is not approved; answer yes, or give --yes");
    Path file = folder.add(record);
    main.terminal.print(
        "Approved"
            + (lastDay == null ? "" : " until " + lastDay)
            + ", for the data as it is now. The record is "
            + file
            + ".");
  }

  private @Nullable LocalDate lastDay() {
    try {
      LocalDate day = until == null ? null : LocalDate.parse(until);
      check(
          day == null || !day.isBefore(LocalDate.now(clock)),
          "--until " + day + " has passed; give a later day");
      return day;
    } catch (DateTimeParseException e) {
      throw new BadInputException(
          "--until takes a day such as 2030-12-31, not " + Spelling.quote(String.valueOf(until)));
    }
  }

  /** The tables that the study uses. If that is one, --data can stand for it whatever its name. */
  private Map<String, Source> tables(StudyFile study) {
    Map<String, Source> given = files.open(reading.options(), sharedLevels.columns);
    List<String> names =
        StudyMessages.jobs(study).stream()
            .map(job -> SiteTable.nameFor(job.data()))
            .distinct()
            .toList();
    Map<String, Source> tables = new TreeMap<>();
    for (String name : names) {
      Source source =
          given.getOrDefault(name, names.size() == 1 ? given.get(SiteTable.DEFAULT) : null);
      if (source == null) {
        throw new BadInputException(
            name.equals(SiteTable.DEFAULT)
                ? "give --data FILE, the table that the worker serves"
                : "the study uses the table %s; give --dataset %s"
                    .formatted(Spelling.quote(name), Text.shellWord(name + "=FILE")));
      }
      tables.put(name, source);
    }
    return tables;
  }

  private void list(ApprovalFolder folder) {
    List<String> present =
        files.open(reading.options(), sharedLevels.columns).values().stream()
            .map(Source::state)
            .toList();
    List<String> lines = new ArrayList<>();
    for (boolean withdrawn : List.of(false, true)) {
      for (ApprovalRecord record : folder.records("", withdrawn)) {
        String id = Submissions.shortId(record.id());
        lines.add(
            "%s  %-9s  %s, for %s, approved on %s%s  %s"
                .formatted(
                    id,
                    withdrawn ? "withdrawn" : state(record, present),
                    Spelling.quote(record.title()),
                    Text.list(record.sites()),
                    LocalDate.ofInstant(Instant.parse(record.approved()), ZoneOffset.UTC),
                    record.until() == null ? "" : " until " + record.until(),
                    folder.studyFile(record.id())));
      }
    }
    folder
        .waiting()
        .forEach(
            file ->
                lines.add(
                    "%s  %-9s  %s"
                        .formatted(
                            Submissions.shortId(String.valueOf(file.getFileName())),
                            "waiting",
                            file)));
    (lines.isEmpty() ? List.of("There are no approvals, and no study waits.") : lines)
        .forEach(main.terminal::print);
  }

  /** The present states of the site's tables are empty if the officer has named none. */
  private String state(ApprovalRecord record, List<String> present) {
    if (record.isPast(clock.instant())) {
      return "expired";
    }
    return present.isEmpty() || present.containsAll(record.data().values())
        ? "approved"
        : "outdated";
  }

  private void withdraw(ApprovalFolder folder, String given) {
    String id = given.matches("[0-9a-f]{" + SHORTEST_ID + ",}") ? given : null;
    check(
        id != null || Files.exists(Path.of(given)),
        "--withdraw takes a study's file, or its id as --list shows it, not "
            + Spelling.quote(given));
    List<ApprovalRecord> records =
        folder.records(
            id != null ? id : Submissions.studyId(StudyReader.read(Path.of(given)).getText()),
            false);
    check(
        !records.isEmpty(),
        "the study " + Spelling.quote(given) + " has no approval to withdraw; see --list");
    check(
        records.stream().map(ApprovalRecord::id).distinct().count() == 1,
        "the ids of several studies begin with " + given + "; give more of it");
    records.forEach(folder::withdraw);
    main.terminal.print(
        "Withdrew the approval of "
            + Spelling.quote(records.get(0).title())
            + ". A running worker refuses it from now on.");
  }
}
