package dev.skiff.internal.protocol;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.Models;
import dev.skiff.v1.Format;
import dev.skiff.v1.ModelKind;
import java.util.List;
import java.util.Locale;

/** The checks and enum mappings that the messages of data.proto share. */
public final class Checks {
  /** Small enough that the counts of all workers add up within a long. */
  public static final long MOST_ROWS = 1L << 48;

  private Checks() {}

  public static long within(long value, long least, long most, String what) {
    if (value < least || value > most) {
      throw new MalformedException(what + " is " + value + ", not from " + least + " to " + most);
    }
    return value;
  }

  public static double between(double value, double least, double most, String what) {
    if (!(value >= least && value <= most)) {
      throw new MalformedException(what + " is " + value + ", not from " + least + " to " + most);
    }
    return value;
  }

  /** A number of the size that data may have, with room for rounding and for an offset. */
  public static double datum(double value, String what) {
    return between(value, -4 * DataLimits.MAGNITUDE, 4 * DataLimits.MAGNITUDE, what);
  }

  public static String text(String text) {
    within(text.length(), 0, DataLimits.TEXT, "the length of a name");
    return text;
  }

  public static List<String> texts(List<String> texts, int most, String what) {
    within(texts.size(), 0, most, "the number of " + what);
    return texts.stream().map(Checks::text).toList();
  }

  public static ModelKind toProto(ModelType model) {
    return ModelKind.valueOf("MODEL_KIND_" + model.flag().toUpperCase(Locale.ROOT));
  }

  public static Format toProto(RowFormat format) {
    return Format.valueOf("FORMAT_" + format.name());
  }

  public static ModelType fromProto(ModelKind message) {
    for (ModelType model : Models.all()) {
      if (toProto(model) == message) {
        return model;
      }
    }
    throw new MalformedException("the model is not one that this version of Skiff knows");
  }

  public static RowFormat fromProto(Format message) {
    for (RowFormat format : RowFormat.values()) {
      if (toProto(format) == message) {
        return format;
      }
    }
    throw new MalformedException("the data's format is not one that this version of Skiff knows");
  }
}
