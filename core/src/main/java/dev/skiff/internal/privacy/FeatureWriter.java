package dev.skiff.internal.privacy;

import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.MatrixRows;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Works out the standardised features of a private job's rows, on one thread. */
final class FeatureWriter {
  /** The places in one output's run of z, and the values, that {@link #write} has filled. */
  final int[] places;

  final double[] values;

  private final InputColumn[] inputs;
  private final @Nullable MatrixRows ofFormula;
  private final double[] centres;
  private final double[] scales;
  private final int[][] products;
  private final double[] filled;
  private final double[] main;

  FeatureWriter(TrainingPlan plan) {
    FeatureSchema schema = plan.schema();
    inputs = schema.inputs().toArray(InputColumn[]::new);
    ofFormula = schema.matrix() == null ? null : new MatrixRows(schema.matrix());
    centres = schema.centres();
    scales = schema.scales();
    products = ofFormula == null ? schema.products() : new int[0][];
    filled = new double[inputs.length];
    main = new double[products.length == 0 ? 0 : plan.features() - products.length];
    places = new int[plan.features() + 1];
    values = new double[places.length];
  }

  /**
   * Writes a row's features in rising order, with the intercept's last, and returns how many there
   * are. A missing number is the mean, and a missing level has no feature.
   */
  int write(double[] cells) {
    for (int j = 0; j < inputs.length; j++) {
      filled[j] =
          !Double.isNaN(cells[j]) ? cells[j] : inputs[j].isNumeric() ? inputs[j].mean() : -1;
    }
    int count = ofFormula == null ? writeMain() : ofFormula.write(filled, places, values);
    for (int i = 0; i < count; i++) {
      values[i] = (values[i] - centres[places[i]]) / scales[places[i]];
    }
    count = products.length == 0 ? count : writeProducts(count);
    places[count] = places.length - 1;
    values[count] = 1;
    return count + 1;
  }

  private int writeMain() {
    int count = 0;
    for (int j = 0, first = 0; j < inputs.length; first += inputs[j++].width()) {
      boolean numeric = inputs[j].isNumeric();
      if (numeric || (filled[j] >= 0 && filled[j] < inputs[j].width())) {
        places[count] = first + (numeric ? 0 : (int) filled[j]);
        values[count++] = numeric ? filled[j] : 1;
      }
    }
    return count;
  }

  private int writeProducts(int mainCount) {
    Arrays.fill(main, 0);
    for (int i = 0; i < mainCount; i++) {
      main[places[i]] = values[i];
    }
    int count = mainCount;
    for (int k = 0; k < products.length; k++) {
      places[count] = main.length + k;
      values[count] = main[products[k][0]] * main[products[k][1]];
      count += values[count] == 0 ? 0 : 1;
    }
    return count;
  }
}
