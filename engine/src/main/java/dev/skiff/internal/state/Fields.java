package dev.skiff.internal.state;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.saved.SavedField;
import dev.skiff.internal.saved.SavedField.ValueCase;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The named fields of some state, on their way into a checkpoint or out of one. Saving and loading
 * share their code, so they cannot disagree about a name.
 *
 * <p>When saving, each method records the value that it is given and returns it. When loading, it
 * returns the saved value, or the given one if the checkpoint has no such field. So a field can be
 * added or dropped with no new format, as long as its initial value is one to go on from.
 */
public final class Fields {
  private final SavedField.@Nullable Builder saving;
  private final SavedField loaded;

  private Fields(SavedField.@Nullable Builder saving, SavedField loaded) {
    this.saving = saving;
    this.loaded = loaded;
  }

  /** A copy of the state as it is now. */
  public static SavedField save(Persistent state) {
    SavedField.Builder group = SavedField.newBuilder();
    state.persist(new Fields(group, SavedField.getDefaultInstance()));
    return group.build();
  }

  /** Restores the state; a {@link MalformedException} if a field has the wrong type or length. */
  public static void load(SavedField group, Persistent state) {
    state.persist(new Fields(null, group));
  }

  public boolean loading() {
    return saving == null;
  }

  public long integer(String name, long value) {
    return field(
        name, value, ValueCase.INTEGER, out -> out.setInteger(value), SavedField::getInteger);
  }

  /** An integer from 0 up. */
  public int count(String name, int value) {
    long count = integer(name, value);
    require(count >= 0 && count <= Integer.MAX_VALUE, "the saved " + name + " is out of range");
    return (int) count;
  }

  public double number(String name, double value) {
    return field(name, value, ValueCase.NUMBER, out -> out.setNumber(value), SavedField::getNumber);
  }

  public boolean flag(String name, boolean value) {
    return field(name, value, ValueCase.FLAG, out -> out.setFlag(value), SavedField::getFlag);
  }

  public String text(String name, String value) {
    return field(name, value, ValueCase.TEXT, out -> out.setText(value), SavedField::getText);
  }

  /** A constant of an enum, which is saved by its name. */
  public <E extends Enum<E>> E choice(String name, E value) {
    try {
      return Enum.valueOf(value.getDeclaringClass(), text(name, value.name()));
    } catch (IllegalArgumentException e) {
      throw new MalformedException("the saved " + name + " is unknown");
    }
  }

  /** A vector that keeps its length. */
  public double[] vector(String name, double[] value) {
    double[] vector = anyVector(name, value);
    require(vector.length == value.length, "the saved " + name + " has the wrong length");
    return vector;
  }

  /** A vector of any length. Its values need not be finite. */
  public double[] anyVector(String name, double[] value) {
    return field(
        name,
        value,
        ValueCase.VECTOR,
        out -> out.setVector(Packing.pack(value)),
        in -> {
          double[] vector = new double[in.getVector().size() / Double.BYTES];
          in.getVector()
              .asReadOnlyByteBuffer()
              .order(ByteOrder.LITTLE_ENDIAN)
              .asDoubleBuffer()
              .get(vector);
          return vector;
        });
  }

  /** Integers, of which the small ones take few bytes. */
  public long[] integers(String name, long[] value) {
    return field(
        name,
        value,
        ValueCase.VECTOR,
        out -> out.setVector(Packing.packIntegers(value)),
        in -> Packing.unpackIntegers(in.getVector()));
  }

  /** The fields of a part of the state, under one name. */
  public void group(String name, Persistent part) {
    field(
        name,
        part,
        ValueCase.VALUE_NOT_SET,
        out -> out.mergeFrom(save(part)),
        in -> {
          load(in, part);
          return part;
        });
  }

  /**
   * A list of any length. A loaded list is new, and may be changed.
   *
   * @param blank gives the initial values of a loaded item
   * @param persist passes one item's fields through, and returns the item that they make
   */
  public <T> List<T> list(String name, List<T> items, T blank, BiFunction<Fields, T, T> persist) {
    return field(
        name,
        items,
        ValueCase.VALUE_NOT_SET,
        out ->
            items.forEach(
                item ->
                    out.addChildren(
                        save(
                            fields -> {
                              var unused = persist.apply(fields, item);
                            }))),
        in ->
            in.getChildrenList().stream()
                .map(item -> persist.apply(new Fields(null, item), blank))
                .collect(Collectors.toCollection(ArrayList::new)));
  }

  public List<String> texts(String name, List<String> texts) {
    return list(name, texts, "", (fields, text) -> fields.text("text", text));
  }

  /** Numbers by name, which keep their order. */
  public Map<String, Double> figures(String name, Map<String, Double> figures) {
    Map<String, Double> passed = new LinkedHashMap<>();
    list(
            name,
            List.copyOf(figures.entrySet()),
            Map.entry("", 0.0),
            (fields, one) ->
                Map.entry(
                    fields.text("name", one.getKey()), fields.number("value", one.getValue())))
        .forEach(one -> passed.put(one.getKey(), one.getValue()));
    return passed;
  }

  /** The rows of a matrix, whose lengths the caller checks. */
  public List<double[]> rows(String name, List<double[]> rows) {
    return list(name, rows, new double[0], (fields, row) -> fields.anyVector("row", row));
  }

  private <T> T field(
      String name,
      T value,
      ValueCase type,
      Consumer<SavedField.Builder> write,
      Function<SavedField, T> read) {
    if (saving != null) {
      SavedField.Builder field = SavedField.newBuilder();
      write.accept(field);
      saving.addChildren(field.setName(name));
      return value;
    }
    for (SavedField field : loaded.getChildrenList()) {
      if (field.getName().equals(name)) {
        require(field.getValueCase() == type, "the saved " + name + " has the wrong type");
        return read.apply(field);
      }
    }
    return value;
  }
}
