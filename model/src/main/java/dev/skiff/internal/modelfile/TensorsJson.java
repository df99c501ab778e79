package dev.skiff.internal.modelfile;

import com.google.gson.JsonObject;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.linear.Floats;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.stream.IntStream;

/** The key "tensors" of model.json: a network's parameters, as little-endian float32 in Base64. */
final class TensorsJson {
  private TensorsJson() {}

  static List<JsonObject> write(List<Tensor> tensors, double[] z) {
    return tensors.stream()
        .map(
            tensor -> {
              JsonObject json = new JsonObject();
              json.addProperty("rows", tensor.rows());
              json.addProperty("columns", tensor.columns());
              float[] values = Floats.narrow(Arrays.copyOfRange(z, tensor.offset(), tensor.end()));
              json.addProperty("values", Base64.getEncoder().encodeToString(Floats.pack(values)));
              return json;
            })
        .toList();
  }

  static List<Tensor> shapes(JsonValue tensors) {
    try {
      return Tensor.consecutive(
          tensors
              .items()
              .map(item -> new int[] {item.get("rows").whole(), item.get("columns").whole()})
              .toList());
    } catch (BadInputException e) {
      throw new MalformedException("the shapes of the tensors are out of range");
    }
  }

  /** The values of tensors that have these {@link #shapes}. */
  static double[] values(JsonValue tensors, List<Tensor> shapes) {
    List<JsonValue> items = tensors.items().toList();
    return IntStream.range(0, items.size())
        .mapToObj(
            t -> Floats.unpack(decode(items.get(t).get("values").string()), shapes.get(t).size()))
        .flatMapToDouble(values -> Arrays.stream(Floats.widen(values)))
        .toArray();
  }

  private static byte[] decode(String text) {
    try {
      return Base64.getDecoder().decode(text);
    } catch (IllegalArgumentException e) {
      throw new MalformedException("a tensor's values are not Base64");
    }
  }
}
