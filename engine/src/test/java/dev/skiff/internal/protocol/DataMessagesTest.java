package dev.skiff.internal.protocol;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.skiff.SkiffException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.RowFindings;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.testing.TestModels;
import dev.skiff.v1.Profile;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;

class DataMessagesTest {
  private static final DataFlags OPTIONS = DataFlags.of(null);
  private static final SiteProfile TABLE =
      site(
          RowFormat.TABLE,
          0,
          List.of(
              ColumnSummary.numeric("age", 12, new Moments(800, 50, 3e4)),
              new ColumnSummary("ward", 1, Moments.NONE, List.of("east", "west"), 2)));

  @Test
  void everyMessageComesBackEqual() {
    DataFlags options =
        DataFlags.of(TestModels.AUC)
            .with(JobFlags.L2, 0.0)
            .with(JobFlags.LABEL, "y")
            .with(JobFlags.POSITIVE, List.of("1"))
            .with(JobFlags.STANDARDIZE, false);
    assertThat(DataMessages.fromProto(DataMessages.toProto(options))).isEqualTo(options);
    assertThat(DataMessages.fromProto(DataMessages.toProto(OPTIONS))).isEqualTo(OPTIONS);
    for (SiteProfile profile :
        List.of(
            TABLE,
            new SiteProfile.Generated(),
            new SiteProfile.Affine(3, 7),
            new SiteProfile.Custom(2, true, 5, 0))) {
      assertThat(ProfileMessages.fromProto(ProfileMessages.toProto(profile))).isEqualTo(profile);
      assertThat(PlanMessages.fromProto(PlanMessages.toProto(plan(profile))))
          .isEqualTo(plan(profile));
    }
    List<FitStatistics.Bin> bins =
        List.of(new FitStatistics.Bin(0, 2, 0), new FitStatistics.Bin(4095, 1, 2));
    SiteScore score =
        new SiteScore(
            new FitStatistics(9, 1.5, 8, 0, Double.NaN, List.of()),
            new FitStatistics(5, 2, 4, 0, 0.8, bins));
    assertThat(DataMessages.fromProto(DataMessages.toProto(score))).isEqualTo(score);
  }

  @Test
  void libsvmSetUpTakesTensOfBytes() {
    SiteProfile profile = site(RowFormat.LIBSVM, 112, List.of());
    assertThat(ProfileMessages.toProto(profile).getSerializedSize()).isLessThan(64);
    assertThat(PlanMessages.toProto(plan(profile)).getSerializedSize()).isLessThan(40);
  }

  @Test
  void aPlanMustAddUp() {
    var plan = PlanMessages.toProto(plan(TABLE)).toBuilder().setDimension(1_000_000).build();
    assertThatThrownBy(() -> PlanMessages.fromProto(plan)).isInstanceOf(MalformedException.class);
  }

  @Test
  void aDamagedProfileIsRefusedOrGivesAPlanThatWorkersAccept() {
    byte[] sample = ProfileMessages.toProto(TABLE).toByteArray();
    Random random = new Random(1);
    int accepted = 0;
    for (int i = 0; i < 5_000; i++) {
      byte[] bytes = sample.clone();
      bytes[random.nextInt(bytes.length)] = (byte) random.nextInt(256);
      TrainingPlan plan;
      try {
        plan = plan(ProfileMessages.fromProto(Profile.parseFrom(bytes)));
      } catch (InvalidProtocolBufferException | SkiffException e) {
        continue;
      }
      assertThat(PlanMessages.fromProto(PlanMessages.toProto(plan))).isEqualTo(plan);
      accepted++;
    }
    assertThat(accepted).isBetween(500, 4_500);
  }

  private static TrainingPlan plan(SiteProfile profile) {
    return Agreement.reach(OPTIONS, new TreeMap<>(Map.of("a", profile)));
  }

  private static SiteProfile site(RowFormat format, int width, List<ColumnSummary> columns) {
    ColumnSummary label =
        new ColumnSummary("", 0, new Moments(812, 1.5, 203), List.of("1", "2"), 0);
    return new SiteProfile.Labelled(
        format,
        812,
        -1,
        0,
        false,
        width,
        label,
        List.of(406L, 406L),
        columns,
        List.of(),
        List.of(),
        5,
        1,
        false,
        format == RowFormat.LIBSVM
            ? RowFindings.NONE
            : new RowFindings(true, List.of("months"), List.of("arm"), 3));
  }
}
