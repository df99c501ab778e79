package dev.skiff.internal.protocol;

import static dev.skiff.internal.MalformedException.require;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Parser;
import dev.skiff.internal.MalformedException;
import dev.skiff.v1.ColumnProfile;
import dev.skiff.v1.Input;
import dev.skiff.v1.PackedColumns;
import dev.skiff.v1.Plan;
import dev.skiff.v1.Profile;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.zip.DataFormatException;
import java.util.zip.Deflater;
import java.util.zip.Inflater;

/**
 * Packs the profile and the plan of a table, as {@code PackedColumns} in {@code data.proto} says.
 * The plan repeats the names and levels of a site's own profile, so they cost almost nothing in it.
 * One object serves the two messages of one session.
 */
public final class ColumnPacking {
  private static final int MOST_BYTES = 64 << 20;

  /** DEFLATE looks back no further than this, so no more of a dictionary is kept. */
  private static final int WINDOW_BYTES = 32 << 10;

  private static final int BUFFER_BYTES = 8 << 10;

  private byte[] dictionary = new byte[0];

  /** Packs a site's profile. */
  public PackedColumns pack(Profile profile) {
    PackedColumns.Builder packed = PackedColumns.newBuilder();
    Profile.Builder rest = profile.toBuilder();
    for (ColumnProfile.Builder column : numericColumns(rest)) {
      packed.addFigures(column.getMean()).addFigures(column.getSquares());
      column.clearMean().clearSquares();
    }
    byte[] bytes = rest.build().toByteArray();
    remember(bytes);
    return packed.setRest(deflate(bytes, new byte[0])).build();
  }

  /** Packs the plan, once the profile has been unpacked. */
  public PackedColumns pack(Plan plan) {
    PackedColumns.Builder packed = PackedColumns.newBuilder();
    Plan.Builder rest = plan.toBuilder();
    for (Input.Builder input : numericInputs(rest)) {
      packed.addFigures(input.getMean()).addFigures(input.getDeviation());
      input.clearMean().clearDeviation();
    }
    return packed.setRest(deflate(rest.build().toByteArray(), dictionary)).build();
  }

  /** A {@link MalformedException} if the bytes are not a packed profile. */
  public Profile unpackProfile(PackedColumns packed) {
    byte[] bytes = inflate(packed.getRest(), new byte[0]);
    remember(bytes);
    Profile.Builder profile = parse(bytes, Profile.parser()).toBuilder();
    List<ColumnProfile.Builder> columns = numericColumns(profile);
    Iterator<Double> figures = figures(packed, columns.size());
    columns.forEach(column -> column.setMean(figures.next()).setSquares(figures.next()));
    return profile.build();
  }

  /** A {@link MalformedException} if the bytes are not a plan that was packed for this profile. */
  public Plan unpackPlan(PackedColumns packed) {
    Plan.Builder plan = parse(inflate(packed.getRest(), dictionary), Plan.parser()).toBuilder();
    List<Input.Builder> inputs = numericInputs(plan);
    Iterator<Double> figures = figures(packed, inputs.size());
    inputs.forEach(input -> input.setMean(figures.next()).setDeviation(figures.next()));
    return plan.build();
  }

  private static List<ColumnProfile.Builder> numericColumns(Profile.Builder profile) {
    return profile.hasLabelled()
        ? profile.getLabelledBuilder().getColumnsBuilderList().stream()
            .filter(ColumnProfile.Builder::getNumeric)
            .toList()
        : List.of();
  }

  private static List<Input.Builder> numericInputs(Plan.Builder plan) {
    return plan.hasSchema()
        ? plan.getSchemaBuilder().getInputsBuilderList().stream()
            .filter(input -> input.getLevelsCount() == 0)
            .toList()
        : List.of();
  }

  private static Iterator<Double> figures(PackedColumns packed, int columns) {
    require(packed.getFiguresCount() == 2L * columns, "packed columns need two figures each");
    return packed.getFiguresList().iterator();
  }

  private void remember(byte[] bytes) {
    dictionary = Arrays.copyOfRange(bytes, Math.max(0, bytes.length - WINDOW_BYTES), bytes.length);
  }

  private static <T> T parse(byte[] bytes, Parser<T> parser) {
    try {
      return parser.parseFrom(bytes);
    } catch (InvalidProtocolBufferException e) {
      throw new MalformedException("packed columns do not hold the expected message");
    }
  }

  private static ByteString deflate(byte[] bytes, byte[] dictionary) {
    Deflater deflater = new Deflater(Deflater.DEFAULT_COMPRESSION, /* nowrap= */ true);
    try {
      deflater.setDictionary(dictionary);
      deflater.setInput(bytes);
      deflater.finish();
      ByteString.Output out = ByteString.newOutput();
      byte[] buffer = new byte[BUFFER_BYTES];
      while (!deflater.finished()) {
        out.write(buffer, 0, deflater.deflate(buffer));
      }
      return out.toByteString();
    } finally {
      deflater.end();
    }
  }

  private static byte[] inflate(ByteString deflated, byte[] dictionary) {
    Inflater inflater = new Inflater(/* nowrap= */ true);
    try {
      inflater.setDictionary(dictionary);
      inflater.setInput(deflated.toByteArray());
      ByteString.Output out = ByteString.newOutput();
      byte[] buffer = new byte[BUFFER_BYTES];
      while (!inflater.finished()) {
        int count = inflater.inflate(buffer);
        require(count > 0 || inflater.finished(), "packed columns are cut short");
        require(out.size() + count <= MOST_BYTES, "packed columns expand to more than 64 MiB");
        out.write(buffer, 0, count);
      }
      return out.toByteString().toByteArray();
    } catch (DataFormatException e) {
      throw new MalformedException("packed columns are damaged");
    } finally {
      inflater.end();
    }
  }
}
