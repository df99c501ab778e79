package dev.skiff.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import com.google.gson.Gson;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import dev.skiff.SkiffException;
import dev.skiff.internal.custom.CustomNetwork;
import dev.skiff.internal.data.Tensor;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.ByteOrder;
import java.nio.FloatBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;

/**
 * The network of the Python program that started this process. A call goes to it as a message, and
 * its answer is a line of JSON on standard input. The arrays pass through memory that both share.
 * {@code python/src/skiff/torch/_site.py} is the other side.
 */
final class PythonNetwork implements CustomNetwork {
  /** It follows the last answer. */
  private static final String NO_MORE = "";

  private final Terminal terminal;

  /** A thread of its own reads the answers, because a read cannot be interrupted. */
  private final BlockingQueue<String> answers = new LinkedBlockingQueue<>();

  private final List<Tensor> tensors;
  private final int rows;
  private final FloatBuffer shared;

  /** Whether the model has its result. A job can end while a round is still being worked on. */
  private boolean kept;

  /** Asks the program what it has. */
  PythonNetwork(Terminal terminal, Path memory) throws IOException {
    this.terminal = terminal;
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    PythonHost.daemon("skiff-python", () -> readAnswers(input)).start();
    JsonObject network = call("describe", new int[0]);
    tensors =
        Tensor.consecutive(
            List.of(new Gson().fromJson(network.get("shapes"), int[][].class)),
            network.get("buffers").getAsInt());
    rows = network.get("rows").getAsInt();
    try (FileChannel channel = FileChannel.open(memory, READ, WRITE)) {
      shared =
          channel
              .map(
                  FileChannel.MapMode.READ_WRITE, 0, (long) Float.BYTES * Tensor.dimension(tensors))
              .order(ByteOrder.nativeOrder())
              .asFloatBuffer();
    }
  }

  private void readAnswers(BufferedReader input) {
    input.lines().forEach(answers::add);
    answers.add(NO_MORE);
  }

  private JsonObject call(String name, int[] batch) {
    if (kept) {
      throw new SkiffException("the job has ended");
    }
    terminal.tell(Map.of("call", name, "rows", batch));
    try {
      String answer = answers.take();
      if (answer.equals(NO_MORE)) {
        // A failure would end the job for all sites. The program is stopping this process, and the
        // job can wait for its return.
        Runtime.getRuntime().halt(ExitStatus.FAILED);
      }
      return JsonParser.parseString(answer).getAsJsonObject();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new SkiffException("the worker was closed");
    }
  }

  @Override
  public List<Tensor> tensors() {
    return tensors;
  }

  /** Rows that are augmented at random have nothing that stays the same but their number. */
  @Override
  public long fingerprint() {
    return rows;
  }

  @Override
  public int count() {
    return rows;
  }

  @Override
  public synchronized float[] start(long seed) {
    var unused = call("start", new int[0]);
    float[] start = new float[shared.capacity()];
    shared.get(0, start);
    return start;
  }

  @Override
  public synchronized double gradient(float[] z, int[] batch, int size, float[] gradient) {
    shared.put(0, z);
    double loss = call("gradient", Arrays.copyOf(batch, size)).get("loss").getAsDouble();
    shared.get(0, gradient);
    return loss;
  }

  @Override
  public synchronized FitSums fit(float[] z, int[] heldOut) {
    if (heldOut.length == 0) {
      return FitSums.NONE;
    }
    shared.put(0, z);
    JsonObject fit = call("fit", heldOut);
    return new FitSums(
        heldOut.length,
        heldOut.length * fit.get("loss").getAsDouble(),
        fit.get("errors").getAsLong());
  }

  /** Gives the program's model these parameters for good. */
  synchronized void keep(float[] parameters) {
    shared.put(0, parameters);
    var unused = call("keep", new int[0]);
    kept = true;
  }
}
