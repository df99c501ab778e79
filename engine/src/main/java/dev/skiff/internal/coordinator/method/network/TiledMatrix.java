package dev.skiff.internal.coordinator.method.network;

import dev.skiff.internal.linear.Floats;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;

/**
 * A wide matrix within a vector, copied for the two products that {@link Polar} needs. The copy is
 * in float32, and in tiles that fit the cache, so that Java's compiler can use vector instructions.
 * It leaves out the columns of zeros, which a convolution of a small image has for its padding.
 */
final class TiledMatrix {
  /** The columns of a tile. With 128 rows it takes 256 kB. */
  private static final int TILE = 512;

  private final double[] vector;
  private final int start;
  private final int rows;
  private final int rowStride;
  private final int columns;

  /** Where each column that is kept lies within a row. */
  private final int[] places;

  /** By tile, row and column. */
  private final float[][][] tiles;

  /** Entry (i, j) is at start + i · rowStride + j · columnStride. */
  TiledMatrix(double[] vector, int start, int rows, int rowStride, int columns, int columnStride) {
    this.vector = vector;
    this.start = start;
    this.rows = rows;
    this.rowStride = rowStride;
    this.columns = columns;
    double[] sizes = new double[columns];
    for (int i = 0; i < rows; i++) {
      for (int j = 0, at = start + i * rowStride; j < columns; j++, at += columnStride) {
        sizes[j] += Math.abs(vector[at]);
      }
    }
    places =
        IntStream.range(0, columns)
            .filter(j -> sizes[j] >= Double.MIN_NORMAL)
            .map(j -> j * columnStride)
            .toArray();
    // The entries are scaled, or their squares could leave the range of float32.
    double scale = 1 / Arrays.stream(sizes).max().orElseThrow();
    tiles = new float[(places.length + TILE - 1) / TILE][][];
    for (int t = 0; t < tiles.length; t++) {
      tiles[t] = new float[rows][Math.min(TILE, places.length - t * TILE)];
      for (int i = 0; i < rows; i++) {
        float[] row = tiles[t][i];
        for (int j = 0; j < row.length; j++) {
          row[j] = (float) (scale * vector[start + i * rowStride + places[t * TILE + j]]);
        }
      }
    }
  }

  boolean isZero() {
    return places.length == 0;
  }

  /** MMᵀ, up to a factor. */
  DMatrixRMaj gram() {
    DMatrixRMaj gram = new DMatrixRMaj(rows, rows);
    float[][] transposed = new float[Math.min(TILE, places.length)][rows];
    float[] products = new float[rows];
    for (float[][] tile : tiles) {
      for (int i = 0; i < rows; i++) {
        for (int j = 0; j < tile[i].length; j++) {
          transposed[j][i] = tile[i][j];
        }
      }
      for (int i = 0; i < rows; i++) {
        combine(tile[i], transposed, products);
        for (int k = 0; k < rows; k++) {
          gram.data[i * rows + k] += products[k];
        }
      }
    }
    return gram;
  }

  /** Makes M the product of a square matrix and M. */
  void multiplyBy(DMatrixRMaj left) {
    float[] weights = Floats.narrow(left.data);
    for (int t = 0; t < tiles.length; t++) {
      float[][] product = new float[rows][tiles[t][0].length];
      for (int i = 0; i < rows; i++) {
        combine(Arrays.copyOfRange(weights, i * rows, (i + 1) * rows), tiles[t], product[i]);
      }
      tiles[t] = product;
    }
  }

  /** Overwrites the matrix in the vector with M, scaled to a root mean square of 1. */
  void writeNormalised() {
    double squares =
        Arrays.stream(tiles).flatMap(Arrays::stream).mapToDouble(Floats::squaredNorm).sum();
    double scale = Math.sqrt((double) rows * columns / squares);
    for (int t = 0; t < tiles.length; t++) {
      for (int i = 0; i < rows; i++) {
        float[] row = tiles[t][i];
        for (int j = 0; j < row.length; j++) {
          vector[start + i * rowStride + places[t * TILE + j]] = scale * row[j];
        }
      }
    }
  }

  /**
   * Writes the weighted sum of the first lines. Four in a pass save loads and stores of the sum.
   */
  private static void combine(float[] weights, float[][] lines, float[] sum) {
    Arrays.fill(sum, 0);
    int k = 0;
    for (; k + 3 < weights.length; k += 4) {
      addFour(weights, lines, k, sum);
    }
    for (; k < weights.length; k++) {
      float weight = weights[k];
      float[] line = lines[k];
      for (int j = 0; j < sum.length; j++) {
        sum[j] += weight * line[j];
      }
    }
  }

  private static void addFour(float[] weights, float[][] lines, int first, float[] sum) {
    float wa = weights[first];
    float wb = weights[first + 1];
    float wc = weights[first + 2];
    float wd = weights[first + 3];
    float[] a = lines[first];
    float[] b = lines[first + 1];
    float[] c = lines[first + 2];
    float[] d = lines[first + 3];
    for (int j = 0; j < sum.length; j++) {
      sum[j] += wa * a[j] + wb * b[j] + wc * c[j] + wd * d[j];
    }
  }
}
