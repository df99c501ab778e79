package dev.skiff.internal.protocol;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.skiff.internal.MalformedException;
import dev.skiff.v1.PackedColumns;
import dev.skiff.v1.Plan;
import dev.skiff.v1.Profile;
import java.util.List;
import java.util.Random;
import java.util.zip.Deflater;
import org.junit.jupiter.api.Test;

class ColumnPackingTest {
  private static final int COLUMNS = 200;

  private final Profile profile;
  private final Plan plan;

  ColumnPackingTest() {
    Random random = new Random(1);
    Profile.Builder site = Profile.newBuilder().setRows(100);
    Plan.Builder agreed = Plan.newBuilder().setDimension(COLUMNS);
    for (int j = 0; j < COLUMNS; j++) {
      String name = "lab_" + Integer.toString(random.nextInt(1 << 20), 36);
      var column = site.getLabelledBuilder().addColumnsBuilder().setName(name);
      var input = agreed.getSchemaBuilder().addInputsBuilder().setName(name);
      if (j % 10 == 0) {
        column.addLevels("never").addLevels("früher");
        input.addLevels("never").addLevels("früher");
      } else {
        column
            .setNumeric(true)
            .setMean(j == 1 ? -0.0 : random.nextGaussian())
            .setSquares(random.nextDouble());
        input.setMean(random.nextGaussian()).setDeviation(j == 2 ? 0 : random.nextDouble());
      }
    }
    profile = site.build();
    plan = agreed.build();
  }

  @Test
  void bothMessagesComeBackWholeFromTwoThirdsOfTheBytes() {
    ColumnPacking site = new ColumnPacking();
    ColumnPacking coordinator = new ColumnPacking();
    PackedColumns up = site.pack(profile);
    assertThat(coordinator.unpackProfile(up)).isEqualTo(profile);
    PackedColumns down = coordinator.pack(plan);
    assertThat(site.unpackPlan(down)).isEqualTo(plan);
    assertThat(up.getSerializedSize() + down.getSerializedSize())
        .isLessThan(2 * (profile.getSerializedSize() + plan.getSerializedSize()) / 3);
  }

  @Test
  void damageIsRefused() {
    PackedColumns good = new ColumnPacking().pack(profile);
    for (PackedColumns bad :
        List.of(
            good.toBuilder().addFigures(1).build(),
            good.toBuilder().setRest(good.getRest().substring(0, 100)).build(),
            good.toBuilder().setRest(ByteString.copyFrom(new byte[] {-1, -1, -1})).build(),
            good.toBuilder().clearRest().build())) {
      assertThatThrownBy(() -> new ColumnPacking().unpackProfile(bad))
          .isInstanceOf(MalformedException.class);
    }
  }

  @Test
  void bytesThatExpandWithoutLimitAreRefused() {
    Deflater deflater = new Deflater(Deflater.BEST_SPEED, /* nowrap= */ true);
    deflater.setInput(new byte[65 << 20]);
    deflater.finish();
    byte[] bytes = new byte[1 << 20];
    ByteString rest = ByteString.copyFrom(bytes, 0, deflater.deflate(bytes));
    deflater.end();
    assertThatThrownBy(
            () ->
                new ColumnPacking().unpackProfile(PackedColumns.newBuilder().setRest(rest).build()))
        .hasMessageContaining("64 MiB");
  }
}
