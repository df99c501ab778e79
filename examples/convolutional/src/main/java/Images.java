import dev.skiff.worker.Worker;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.nd4j.evaluation.classification.Evaluation;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;

/** A site that trains a convolutional network on grey images of 28 by 28 pixels, in ten classes. */
final class Images {
  private static final int SIDE = 28;
  private static final int CLASSES = 10;

  private Images() {}

  /** Takes HOST:PORT NAME TRAINING.csv, and perhaps TEST.csv to score the trained network on. */
  public static void main(String[] args) throws IOException, InterruptedException {
    Dl4jNetwork network = new Dl4jNetwork(Images::model, model(0), read(args[2]));
    try (Worker worker =
        Worker.builder().coordinator(args[0]).name(args[1]).network(network).start()) {
      MultiLayerNetwork trained = network.load(worker.await().parameters());
      if (args.length > 3) {
        Evaluation scores = new Evaluation();
        read(args[3])
            .batchBy(500)
            .forEach(test -> scores.eval(test.getLabels(), trained.output(test.getFeatures())));
        System.out.printf("test accuracy %.4f%n", scores.accuracy());
      }
    }
  }

  private static MultiLayerNetwork model(long seed) {
    MultiLayerNetwork model =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(seed)
                .weightInit(WeightInit.UNIFORM)
                .activation(Activation.RELU)
                .list()
                .layer(
                    new ConvolutionLayer.Builder(4, 4).stride(2, 2).padding(1, 1).nOut(16).build())
                .layer(
                    new ConvolutionLayer.Builder(3, 3).stride(2, 2).padding(1, 1).nOut(48).build())
                // DL4J's dropout is the share of the layer's inputs that it keeps.
                .layer(new DenseLayer.Builder().dropOut(0.5).nOut(96).build())
                .layer(
                    new OutputLayer.Builder().activation(Activation.SOFTMAX).nOut(CLASSES).build())
                .setInputType(InputType.convolutionalFlat(SIDE, SIDE, 1))
                .build());
    model.init();
    return model;
  }

  /** After a header, each line has the pixels, from 0 to 1, and then the class, from 0 to 9. */
  private static DataSet read(String file) throws IOException {
    List<String> lines = Files.readAllLines(Path.of(file));
    float[][] pixels = new float[lines.size() - 1][SIDE * SIDE];
    float[][] classes = new float[pixels.length][CLASSES];
    for (int row = 0; row < pixels.length; row++) {
      String[] cells = lines.get(row + 1).split(",", -1);
      for (int j = 0; j < SIDE * SIDE; j++) {
        pixels[row][j] = 2 * Float.parseFloat(cells[j]) - 0.5f;
      }
      classes[row][Integer.parseInt(cells[SIDE * SIDE])] = 1;
    }
    return new DataSet(Nd4j.create(pixels), Nd4j.create(classes));
  }
}
