import dev.skiff.worker.Network;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongFunction;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;

/** Lets Skiff train a DL4J model on this site's rows. The function makes a model from a seed. */
record Dl4jNetwork(LongFunction<MultiLayerNetwork> models, MultiLayerNetwork model, DataSet data)
    implements Network {
  @Override
  public int[][] shapes() {
    return model.paramTable().values().stream()
        .map(tensor -> Arrays.stream(tensor.shape()).mapToInt(Math::toIntExact).toArray())
        .toArray(int[][]::new);
  }

  @Override
  public int rows() {
    return data.numExamples();
  }

  @Override
  public void start(long seed, float[] parameters) {
    flatten(List.copyOf(models.apply(seed).paramTable().values()), 1, parameters);
  }

  @Override
  public double gradient(float[] parameters, int[] rows, float[] gradient) {
    load(parameters).setInput(data.getFeatures().getRows(rows));
    model.setLabels(data.getLabels().getRows(rows));
    model.computeGradientAndScore();
    // DL4J's gradient is that of the batch's sum, and its score is the mean.
    flatten(
        model.paramTable().keySet().stream().map(model.gradient()::getGradientFor).toList(),
        rows.length,
        gradient);
    return model.score();
  }

  @Override
  public double validationLoss(float[] parameters, int[] rows) {
    return load(parameters)
        .score(new DataSet(data.getFeatures().getRows(rows), data.getLabels().getRows(rows)));
  }

  /** The model, with these parameters. */
  MultiLayerNetwork load(float[] parameters) {
    int from = 0;
    for (INDArray tensor : model.paramTable().values()) {
      int to = from + (int) tensor.length();
      tensor.assign(
          Nd4j.createFromArray(Arrays.copyOfRange(parameters, from, to)).reshape(tensor.shape()));
      from = to;
    }
    return model;
  }

  private static void flatten(List<INDArray> tensors, int divisor, float[] into) {
    Nd4j.toFlattened('c', tensors).divi(divisor).data().asNioFloat().get(into);
  }
}
