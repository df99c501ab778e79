package dev.skiff.internal.client;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.gate.Answer;
import dev.skiff.internal.gate.SiteAudit;
import dev.skiff.internal.gate.UploadContents;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.RowWeighting;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.plan.Visibility;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.v1.Gossip;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Plan;
import dev.skiff.v1.Upload;
import java.time.Instant;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Tells a site's operator what each job asks and what leaves: in a few lines of the ordinary log,
 * and in full in the audit file if there is one. Neither gets a value from the data.
 */
final class JobAudit implements SiteAudit {
  private record UploadKind(String request, List<String> left, boolean masked) {}

  /** The uploads of one kind so far in this job. */
  private static final class Departures {
    long uploads;
    long bytes;
  }

  private final Consumer<String> log;
  private final Consumer<String> remarks;
  private final @Nullable AuditFile file;
  private final Map<String, Object> site;
  private final Map<UploadKind, Departures> sent = new LinkedHashMap<>();
  private final UploadContents contents = new UploadContents();
  private Instruction asked = Instruction.getDefaultInstance();
  private Map<String, Object> facts = Map.of();
  private @Nullable String job;
  private Visibility visibility = Visibility.OPEN;
  private Plan plan = Plan.getDefaultInstance();
  private long peerBytes;

  /** The figures of the job's last charge, if it has had one. */
  private Map<String, Double> spending = Map.of();

  /** The map is written with each job, to say whose it is. */
  JobAudit(
      Consumer<String> log,
      Consumer<String> remarks,
      @Nullable AuditFile file,
      Map<String, Object> site) {
    this.log = log;
    this.remarks = remarks;
    this.file = file;
    this.site = site;
  }

  @Override
  public void opening(Map<String, Object> known) {
    ended();
    facts = known;
  }

  @Override
  public void asked(Instruction instruction, Visibility shown) {
    asked = instruction;
    if (instruction.hasDescribe()) {
      String id = HexFormat.of().toHexDigits(instruction.getDescribe().getJob());
      if (!id.equals(job) || shown != visibility) {
        begin(id, shown, DataMessages.fromProto(instruction.getDescribe().getOptions()));
      }
    } else if (instruction.hasConfigure() && !instruction.getConfigure().getPlan().equals(plan)) {
      plan = instruction.getConfigure().getPlan();
      planned(PlanMessages.fromProto(plan));
    } else if (instruction.getSecure().hasSign()) {
      write("peers", Map.of("sites", instruction.getSecure().getSign().getNamesList()));
    } else if (instruction.getGossip().hasIntroduce()) {
      write(
          "peers",
          Map.of(
              "neighbours",
              instruction.getGossip().getIntroduce().getNeighboursList().stream()
                  .map(Gossip.Neighbour::getName)
                  .toList(),
              "left",
              List.of("point", "operator", "loss", "hessian")));
    }
  }

  private void begin(String id, Visibility shown, DataFlags flags) {
    ended();
    job = id;
    visibility = shown;
    Map<String, Object> line = new TreeMap<>(site);
    line.putAll(facts);
    line.put("masked", visibility.masked());
    line.put("flags", flags.byName());
    String from = facts.containsKey("submitter") ? ", from " + facts.get("submitter") : "";
    log.accept(
        Text.oneLine(
            "job " + id + ", " + visibility.label + from + ", has the flags " + flags.byName()));
    write("job", line);
  }

  private void planned(TrainingPlan agreed) {
    if (agreed.hasRows() && agreed.schema().target().name().equals(TargetColumn.NO_LABEL)) {
      List<String> columns = agreed.schema().inputs().stream().map(InputColumn::name).toList();
      log.accept("job " + job + " fits no model, and sums the columns " + Spelling.quote(columns));
      write("plan", Map.of("columns", columns));
      return;
    }
    Map<String, Object> line =
        new TreeMap<>(Map.of("model", agreed.model().flag(), "dimension", agreed.dimension()));
    RowWeighting weighting = agreed.weighting();
    if (weighting.folds() > 1) {
      line.put("fold", weighting.fold() + 1);
    }
    String fitting = weighting.scoresOnly() ? " scores the " : " trains the ";
    String rows = "";
    if (agreed.hasRows() && agreed.schema().format() != RowFormat.LIBSVM) {
      List<String> columns = agreed.schema().inputs().stream().map(InputColumn::name).toList();
      line.put("label", agreed.schema().target().name());
      line.put("columns", columns);
      StudyDesign design = agreed.schema().design();
      if (!design.weights().isEmpty()) {
        line.put("weights", design.weights());
      }
      if (!design.auxiliary().isEmpty()) {
        line.put(agreed.rowModel().modelsRate() ? "exposure" : "time_column", design.auxiliary());
      }
      rows =
          " with the label "
              + Spelling.quote(agreed.schema().target().name())
              + " and the columns "
              + Spelling.quote(columns);
    }
    log.accept(
        "job "
            + job
            + (agreed.model().isFitted() ? fitting : " counts events for the ")
            + agreed.model().flag()
            + " model"
            + rows);
    write("plan", line);
  }

  /**
   * A line for each round would bury the log, so a kind is written at uploads 1, 2, 4, 8 and so on.
   */
  @Override
  public void sending(Answer answer, Upload upload) {
    if (file == null) {
      return;
    }
    int bytes = upload.getSerializedSize();
    UploadKind kind =
        new UploadKind(request(), contents.of(asked, answer, upload), upload.hasMasked());
    Departures departures = sent.computeIfAbsent(kind, added -> new Departures());
    if (Long.bitCount(departures.uploads + 1) == 1) {
      write("sent", describe(kind, departures.uploads + 1, departures.bytes + bytes));
    }
    departures.uploads++;
    departures.bytes += bytes;
    if (answer instanceof Answer.Individual own) {
      peerBytes = Math.max(peerBytes, own.upload().getGossiped().getReport().getSentBytes());
    }
  }

  private String request() {
    Enum<?> verb =
        asked.hasSampling()
            ? asked.getSampling().getVerbCase()
            : asked.hasSecure() ? asked.getSecure().getVerbCase() : asked.getKindCase();
    return verb.name().toLowerCase(Locale.ROOT);
  }

  private static Map<String, Object> describe(UploadKind kind, long uploads, long bytes) {
    return new TreeMap<>(
        Map.of(
            "request",
            kind.request,
            "left",
            kind.left,
            "masked",
            kind.masked,
            "uploads",
            uploads,
            "bytes",
            bytes));
  }

  @Override
  public void charged(Map<String, Double> figures) {
    spending = figures;
    write("charged", new LinkedHashMap<>(figures));
  }

  @Override
  public void failed(Throwable why) {
    String message = why instanceof BadInputException bad ? bad.shareable() : String.valueOf(why);
    if (why instanceof PolicyRefusal refusal) {
      log.accept(Text.oneLine("refused job " + job + ": " + message));
      writeIfPossible(
          "refused",
          new TreeMap<>(Map.of("request", request(), "rule", refusal.rule(), "message", message)));
    } else {
      writeIfPossible("failed", new TreeMap<>(Map.of("request", request(), "message", message)));
    }
  }

  @Override
  public void remarked(String remark) {
    remarks.accept(Text.oneLine(remark));
  }

  @Override
  public void ended() {
    if (job != null) {
      List<Map<String, Object>> kinds =
          sent.entrySet().stream()
              .map(kind -> describe(kind.getKey(), kind.getValue().uploads, kind.getValue().bytes))
              .toList();
      writeIfPossible(
          "end",
          new TreeMap<>(
              Map.of(
                  "bytes",
                  sent.values().stream().mapToLong(kind -> kind.bytes).sum(),
                  "peer_bytes",
                  peerBytes,
                  "sent",
                  kinds)));
    }
    Double left = spending.get("epsilon_left");
    if (left != null) {
      log.accept("after job " + job + ", the budget has epsilon " + Text.number(left, 3) + " left");
    }
    spending = Map.of();
    job = null;
    plan = Plan.getDefaultInstance();
    peerBytes = 0;
    sent.clear();
  }

  /** For a line that no upload depends on. */
  private void writeIfPossible(String event, Map<String, Object> fields) {
    try {
      write(event, fields);
    } catch (SkiffException e) {
      log.accept(String.valueOf(e.getMessage()));
    }
  }

  private void write(String event, Map<String, Object> fields) {
    if (file != null) {
      Map<String, Object> line = new LinkedHashMap<>();
      line.put("time", Instant.now().toString());
      line.put("job", String.valueOf(job));
      line.put("event", event);
      line.putAll(fields);
      file.write(line);
    }
  }
}
