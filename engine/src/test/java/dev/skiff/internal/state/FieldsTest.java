package dev.skiff.internal.state;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.saved.SavedField;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class FieldsTest {
  private static final class State implements Persistent {
    double step = 1;
    long rounds;
    TimeUnit unit = TimeUnit.DAYS;
    double[] z = new double[2];
    List<String> notes = List.of();

    @Override
    public void persist(Fields fields) {
      rounds = fields.integer("rounds", rounds);
      unit = fields.choice("unit", unit);
      z = fields.vector("z", z);
      notes = fields.texts("notes", notes);
      fields.group("tuner", tuner -> step = tuner.number("step", step));
    }
  }

  @Test
  void whatIsSavedIsACopyAndLoadsWhole() {
    State state = new State();
    state.step = Double.NaN;
    state.rounds = -5;
    state.unit = TimeUnit.HOURS;
    state.z = new double[] {Double.NEGATIVE_INFINITY, 2};
    state.notes = List.of("", "é");
    SavedField saved = Fields.save(state);
    state.z[1] = 9;

    State loaded = new State();
    Fields.load(saved, loaded);
    state.z[1] = 2;
    assertThat(loaded)
        .usingRecursiveComparison()
        .withEqualsForType(Double::equals, Double.class)
        .isEqualTo(state);
  }

  @Test
  void anUnknownFieldIsPassedOverAndAnAbsentOneKeepsItsInitialValue() {
    State loaded = new State();
    Fields.load(
        Fields.save(
            fields -> {
              fields.flag("retired", true);
              fields.integer("rounds", 7);
            }),
        loaded);
    assertThat(loaded.rounds).isEqualTo(7);
    assertThat(loaded.step).isEqualTo(1);
  }

  @Test
  void aFieldThatDoesNotFitIsRefusedByName() {
    Map<String, Persistent> wrong =
        Map.of(
            "rounds",
            fields -> fields.number("rounds", 1),
            "z",
            fields -> fields.vector("z", new double[3]),
            "unit",
            fields -> fields.text("unit", "FORTNIGHTS"));
    wrong.forEach(
        (name, state) ->
            assertThatThrownBy(() -> Fields.load(Fields.save(state), new State()))
                .isInstanceOf(MalformedException.class)
                .hasMessageContaining("saved " + name));
  }
}
