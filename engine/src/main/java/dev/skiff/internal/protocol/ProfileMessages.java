package dev.skiff.internal.protocol;

import static dev.skiff.internal.MalformedException.require;
import static dev.skiff.internal.protocol.Checks.MOST_ROWS;
import static dev.skiff.internal.protocol.Checks.between;
import static dev.skiff.internal.protocol.Checks.datum;
import static dev.skiff.internal.protocol.Checks.text;
import static dev.skiff.internal.protocol.Checks.texts;
import static dev.skiff.internal.protocol.Checks.within;

import dev.skiff.internal.Limits;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.Notation;
import dev.skiff.internal.data.RowFindings;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Spelling;
import dev.skiff.v1.ColumnProfile;
import dev.skiff.v1.Profile;
import java.util.List;

/** Translates a site's profile, and checks one that comes from a peer. */
public final class ProfileMessages {
  private ProfileMessages() {}

  public static Profile toProto(SiteProfile profile) {
    var message =
        Profile.newBuilder().setRows(profile.rows()).setFingerprint(profile.fingerprint());
    if (profile instanceof SiteProfile.Custom custom) {
      message
          .getCustomBuilder()
          .setDimension(custom.dimension())
          .setHasObjective(custom.hasObjective())
          .addAllTensors(ShapeMessages.toProto(custom.tensors()));
    } else if (profile instanceof SiteProfile.Affine affine) {
      message.setAffineDimension(affine.dimension());
    } else if (profile instanceof SiteProfile.Labelled site) {
      message
          .getLabelledBuilder()
          .setFormat(Checks.toProto(site.format()))
          .setUnlabelled(site.unlabelled())
          .setZeroBased(site.zeroBased())
          .setWidth(site.width())
          .setLabel(toProto(site.label()))
          .addAllClassRows(site.classRows())
          .addAllColumns(site.columns().stream().map(ProfileMessages::toProto).toList())
          .addAllAbsent(site.absent())
          .addAllNotes(site.notes())
          .setSelection(site.selection())
          .setRevision(site.revision())
          .setCostlyRounds(site.costlyRounds());
      if (!site.findings().equals(RowFindings.NONE)) {
        message
            .getLabelledBuilder()
            .getFindingsBuilder()
            .setFractionalWeights(site.findings().fractionalWeights())
            .addAllDepleting(site.findings().depleting())
            .addAllEmpty(site.findings().empty())
            .setExcluded(site.findings().excluded());
      }
    } else if (profile instanceof SiteProfile.Undisclosed) {
      message.setUndisclosed(true);
    } else {
      message.setGenerated(true);
    }
    return message.build();
  }

  private static ColumnProfile toProto(ColumnSummary column) {
    return ColumnProfile.newBuilder()
        .setName(column.name())
        .setMissing(column.missing())
        .setNumeric(column.isNumeric())
        .setMean(column.moments().mean())
        .setSquares(column.moments().squares())
        .addAllLevels(column.levels())
        .setLine(column.line())
        .setUnit(column.notation().unit())
        .setAmbiguousPoint(column.notation().ambiguousPoint())
        .build();
  }

  public static SiteProfile fromProto(Profile message) {
    long rows =
        within(message.getRows(), message.hasLabelled() ? 0 : 1, MOST_ROWS, "the number of rows");
    long fingerprint = message.getFingerprint();
    return switch (message.getKindCase()) {
      case CUSTOM ->
          new SiteProfile.Custom(
              dimension(message.getCustom().getDimension()),
              message.getCustom().getHasObjective(),
              rows,
              fingerprint,
              ShapeMessages.fromProto(
                  message.getCustom().getTensorsList(), message.getCustom().getDimension()));
      case AFFINE_DIMENSION ->
          new SiteProfile.Affine(dimension(message.getAffineDimension()), fingerprint);
      case GENERATED -> new SiteProfile.Generated();
      case UNDISCLOSED -> new SiteProfile.Undisclosed();
      case LABELLED -> labelled(message.getLabelled(), rows, fingerprint);
      case KIND_NOT_SET -> throw new MalformedException("the profile does not say what it is of");
    };
  }

  static int dimension(int dimension) {
    return (int) within(dimension, 1, Limits.DIMENSION, "the dimension");
  }

  private static SiteProfile labelled(Profile.Labelled site, long rows, long fingerprint) {
    RowFormat format = Checks.fromProto(site.getFormat());
    ColumnSummary label = column(site.getLabel(), rows);
    require(
        rows == 0 || label.isNumeric() || label.isCategorical(),
        "the label has no moments and no classes");
    within(label.levels().size(), 0, DataLimits.CLASSES, "the number of classes");
    require(site.getClassRowsCount() == label.levels().size(), "each class needs a count of rows");
    long counted = 0;
    for (long count : site.getClassRowsList()) {
      counted += within(count, 1, rows, "a class's number of rows");
    }
    require(counted == 0 || counted == rows, "the classes' rows do not add up to the site's");
    within(site.getColumnsCount(), 0, DataLimits.COLUMNS + 1, "the number of columns");
    List<ColumnSummary> columns = site.getColumnsList().stream().map(c -> column(c, rows)).toList();
    require(
        columns.stream().allMatch(c -> !c.isNumeric() || c.levels().isEmpty()),
        "a column has both moments and levels");
    require(
        format == RowFormat.LIBSVM
            || columns.stream().map(c -> Spelling.key(c.name())).distinct().count()
                == columns.size(),
        "two columns have the same name");
    return new SiteProfile.Labelled(
        format,
        rows,
        fingerprint,
        within(site.getUnlabelled(), 0, MOST_ROWS, "the number of unlabelled rows"),
        site.getZeroBased(),
        (int) within(site.getWidth(), 0, DataLimits.INDEX, "the width"),
        label,
        List.copyOf(site.getClassRowsList()),
        columns,
        texts(site.getAbsentList(), DataLimits.COLUMNS, "absent columns"),
        texts(site.getNotesList(), 16, "notes"),
        site.getSelection(),
        site.getRevision(),
        site.getCostlyRounds(),
        new RowFindings(
            site.getFindings().getFractionalWeights(),
            texts(site.getFindings().getDepletingList(), DataLimits.COLUMNS, "columns with blanks"),
            texts(site.getFindings().getEmptyList(), DataLimits.COLUMNS, "empty columns"),
            within(site.getFindings().getExcluded(), 0, MOST_ROWS, "the number of excluded rows")));
  }

  private static ColumnSummary column(ColumnProfile column, long rows) {
    long missing = within(column.getMissing(), 0, rows, "a column's number of missing values");
    Moments moments = Moments.NONE;
    if (column.getNumeric()) {
      double most = 4 * DataLimits.MAGNITUDE * DataLimits.MAGNITUDE * rows;
      moments =
          new Moments(
              rows - missing,
              datum(column.getMean(), "a column's mean"),
              between(column.getSquares(), 0, most, "a column's sum of squares"));
    }
    List<String> levels = texts(column.getLevelsList(), DataLimits.LEVELS, "levels");
    require(levels.stream().noneMatch(level -> Spelling.key(level).isEmpty()), "a level is empty");
    return new ColumnSummary(
        text(column.getName()),
        missing,
        moments,
        levels,
        column.getLine(),
        new Notation(text(column.getUnit()), column.getAmbiguousPoint()));
  }
}
