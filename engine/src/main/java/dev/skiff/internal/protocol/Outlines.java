package dev.skiff.internal.protocol;

import dev.skiff.internal.data.SiteProfile;
import dev.skiff.v1.ColumnProfile;
import dev.skiff.v1.Profile;
import java.util.Arrays;
import java.util.Collections;

/**
 * A site's profile without anything that counts or measures its rows: its names and types alone.
 */
public final class Outlines {
  private Outlines() {}

  /** It lists what may leave, so a field that is added to the profile stays at the site. */
  public static Profile of(SiteProfile profile) {
    Profile whole = ProfileMessages.toProto(profile);
    Profile.Builder outline = Profile.newBuilder();
    Profile.Labelled rows = whole.getLabelled();
    return (switch (whole.getKindCase()) {
          case CUSTOM -> outline.setCustom(whole.getCustom());
          case AFFINE_DIMENSION -> outline.setAffineDimension(whole.getAffineDimension());
          case GENERATED, KIND_NOT_SET -> outline.setGenerated(true);
          case UNDISCLOSED -> outline.setUndisclosed(true);
          case LABELLED ->
              outline.setLabelled(
                  Profile.Labelled.newBuilder()
                      .setFormat(rows.getFormat())
                      .setZeroBased(rows.getZeroBased())
                      .setWidth(rows.getWidth())
                      .setRevision(rows.getRevision())
                      .setLabel(of(rows.getLabel()))
                      .addAllColumns(rows.getColumnsList().stream().map(Outlines::of).toList())
                      .addAllAbsent(rows.getAbsentList()));
        })
        .build();
  }

  private static ColumnProfile of(ColumnProfile column) {
    return ColumnProfile.newBuilder()
        .setName(column.getName())
        .setNumeric(column.getNumeric())
        .setUnit(column.getUnit())
        .addAllLevels(column.getLevelsList())
        .build();
  }

  /**
   * A profile with an outline's names and types, which the agreement can compare with others. Its
   * figures are placeholders: one row for each class. Its fingerprint is that of the outline.
   */
  public static SiteProfile withPlaceholders(Profile outline) {
    int classes = outline.getLabelled().getLabel().getLevelsCount();
    Profile.Builder profile =
        outline.toBuilder()
            .setRows(
                outline.hasLabelled() && !outline.getLabelled().getLabel().getNumeric()
                    ? classes
                    : Math.max(1, classes))
            .setFingerprint(fingerprint(outline));
    if (outline.hasLabelled()) {
      profile
          .getLabelledBuilder()
          .clearClassRows()
          .addAllClassRows(Collections.nCopies(classes, 1L));
    }
    return ProfileMessages.fromProto(profile.build());
  }

  /** An upgraded worker has the same data, so revisions after the first count as that one. */
  private static int fingerprint(Profile outline) {
    Profile.Builder same = outline.toBuilder();
    if (outline.getLabelled().getRevision() > 1) {
      same.getLabelledBuilder().setRevision(1);
    }
    return Arrays.hashCode(same.build().toByteArray());
  }
}
