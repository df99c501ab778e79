package dev.skiff.internal.modelfile;

import static dev.skiff.internal.MalformedException.require;

import com.google.gson.JsonArray;
import com.google.gson.JsonObject;
import dev.skiff.internal.tree.ColumnBins;
import dev.skiff.internal.tree.Forest;
import dev.skiff.internal.tree.Split;
import dev.skiff.internal.tree.Tree;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;

/**
 * The keys "bins", "base" and "trees" of model.json. A leaf is [rows, value]. A split is [rows,
 * gain, column, test], where the test of a number is [edge, missing goes left], with a null edge if
 * only missing rows do, and that of a category is the list of its bins that go left.
 */
final class ForestJson {
  private static final int LEAF_LENGTH = 2;
  private static final int SPLIT_LENGTH = 4;

  private ForestJson() {}

  static List<Map<String, Object>> bins(Forest forest) {
    return forest.columns().stream()
        .map(
            bins ->
                bins.isNumeric()
                    ? Map.<String, Object>of("edges", bins.edges())
                    : Map.<String, Object>of("groups", bins.groups()))
        .toList();
  }

  static List<JsonObject> trees(Forest forest) {
    List<double[]> edges = forest.columns().stream().map(ColumnBins::edges).toList();
    return forest.trees().stream()
        .map(
            tree -> {
              JsonArray nodes = new JsonArray();
              tree.nodes().forEach(node -> nodes.add(node(node, forest, edges)));
              JsonObject json = new JsonObject();
              json.addProperty("output", tree.output());
              json.add("nodes", nodes);
              return json;
            })
        .toList();
  }

  private static JsonArray node(Tree.TreeNode node, Forest forest, List<double[]> edges) {
    JsonArray json = new JsonArray();
    json.add(node.rows());
    json.add(node.value());
    Split split = node.split();
    if (!split.isNone()) {
      JsonArray test = new JsonArray();
      if (forest.columns().get(split.column()).isNumeric()) {
        test.add(
            split.cut() == 0 ? null : Double.valueOf(edges.get(split.column())[split.cut() - 1]));
        test.add(split.toLeft(0) == 1);
      } else {
        split.leftBins().stream().forEach(test::add);
      }
      json.add(split.column());
      json.add(test);
    }
    return json;
  }

  static Forest read(JsonValue root) {
    List<ColumnBins> columns = root.get("bins").items().map(ForestJson::bins).toList();
    List<double[]> edges = columns.stream().map(ColumnBins::edges).toList();
    List<Double> base = root.get("base").items().map(JsonValue::number).toList();
    return new Forest(
        columns,
        base,
        root.get("trees")
            .items()
            .map(
                tree ->
                    new Tree(
                        place(tree.get("output"), base.size()),
                        tree.get("nodes").items().map(node -> node(node, columns, edges)).toList()))
            .toList());
  }

  private static ColumnBins bins(JsonValue column) {
    return column.has("groups")
        ? ColumnBins.ofGroups(column.get("groups").items().mapToInt(JsonValue::whole).toArray())
        : ColumnBins.ofEdges(column.get("edges").items().mapToDouble(JsonValue::number).toArray());
  }

  private static Tree.TreeNode node(
      JsonValue json, List<ColumnBins> columns, List<double[]> edges) {
    List<JsonValue> parts = json.items().toList();
    require(
        parts.size() == LEAF_LENGTH || parts.size() == SPLIT_LENGTH,
        "a node is neither a leaf nor a split");
    Split split = Split.NONE;
    if (parts.size() == SPLIT_LENGTH) {
      int column = place(parts.get(2), columns.size());
      List<JsonValue> test = parts.get(3).items().toList();
      split =
          columns.get(column).isNumeric()
              ? cut(column, edges.get(column), test)
              : choice(column, columns.get(column), test);
    }
    return new Tree.TreeNode(split, parts.get(1).number(), (long) parts.get(0).number());
  }

  private static Split cut(int column, double[] edges, List<JsonValue> test) {
    require(test.size() == 2, "the test of a number is not an edge and a side");
    int cut =
        test.get(0).element().isJsonNull()
            ? 0
            : Arrays.binarySearch(edges, test.get(0).number()) + 1;
    require(
        cut > 0 || test.get(0).element().isJsonNull(),
        "a split's edge is not among those of its column");
    return Split.ofCut(column, cut, test.get(1).bool());
  }

  private static Split choice(int column, ColumnBins bins, List<JsonValue> test) {
    BitSet left = new BitSet();
    test.forEach(bin -> left.set(place(bin, bins.count())));
    return new Split(column, left);
  }

  private static int place(JsonValue json, int count) {
    int place = json.whole();
    require(
        place >= 0 && place < count,
        "a tree names an output, a column or a bin that the model lacks");
    return place;
  }
}
