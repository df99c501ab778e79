package dev.skiff.internal.spark;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.util.Collection;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.BinaryOperator;
import org.apache.spark.HashPartitioner;
import org.apache.spark.api.java.JavaRDD;
import org.jspecify.annotations.Nullable;
import scala.Tuple2;

/**
 * Runs one Spark job over cached partitions, and merges their results in the order of the
 * partitions. So a sum does not depend on which task ends first, or on an executor's failure.
 */
// Only this application's own executors read its serialised lambdas.
@SuppressWarnings("serial")
final class Passes {
  /** No process holds more results than this. More partitions are first merged on the executors. */
  private static final int MOST_RESULTS = 32;

  /** The work on one partition, which has this number. */
  interface PartitionWork<P, R> extends Serializable {
    @Nullable R apply(int partition, P rows);
  }

  /** Merges the results of some partitions with those of the next ones. It may reuse the first. */
  interface ResultMerger<R> extends BinaryOperator<R>, Serializable {}

  private Passes() {}

  /**
   * The merged results, or null if no partition gave one. It throws the first partition's fault.
   */
  static <P, R extends Serializable> @Nullable R run(
      JavaRDD<Attempt<P>> partitions, PartitionWork<P, R> work, ResultMerger<R> merger) {
    // Results travel as bytes, because an application's own serializer may not support records.
    JavaRDD<byte[]> results =
        partitions.mapPartitionsWithIndex(
            (partition, cached) ->
                List.of(toBytes(apply(work, partition, cached.next()))).iterator(),
            false);
    while (results.getNumPartitions() > MOST_RESULTS) {
      results = mergeNeighbours(results, merger);
    }
    return merge(results.collect(), merger).get();
  }

  /** A speculative copy of a task could otherwise use the partition's buffers at the same time. */
  private static <P, R> Attempt<R> apply(
      PartitionWork<P, R> work, int partition, Attempt<P> cached) {
    synchronized (cached) {
      return cached.map(rows -> work.apply(partition, rows));
    }
  }

  private static <R> JavaRDD<byte[]> mergeNeighbours(
      JavaRDD<byte[]> results, ResultMerger<R> merger) {
    int groups = (results.getNumPartitions() + MOST_RESULTS - 1) / MOST_RESULTS;
    return results
        .mapPartitionsWithIndex(
            (partition, one) -> List.of(new Tuple2<>(partition, one.next())).iterator(), false)
        .mapToPair(result -> new Tuple2<>(result._1() / MOST_RESULTS, result))
        .groupByKey(new HashPartitioner(groups))
        .map(
            group -> {
              SortedMap<Integer, byte[]> inOrder = new TreeMap<>();
              group._2().forEach(result -> inOrder.put(result._1(), result._2()));
              return toBytes(merge(inOrder.values(), merger));
            });
  }

  private static <R> Attempt<R> merge(Collection<byte[]> results, ResultMerger<R> merger) {
    Attempt<R> total = new Attempt<>(null, null);
    for (byte[] result : results) {
      total = total.merge(fromBytes(result), merger);
    }
    return total;
  }

  private static byte[] toBytes(Attempt<?> result) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
      out.writeObject(result);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  /** The bytes come from this application's own tasks, and never from the coordinator. */
  @SuppressWarnings("unchecked")
  private static <R> Attempt<R> fromBytes(byte[] bytes) {
    try (ObjectInputStream in = new ObjectInputStream(new ByteArrayInputStream(bytes))) {
      return (Attempt<R>) in.readObject();
    } catch (IOException | ClassNotFoundException e) {
      throw new IllegalStateException("an executor's result cannot be read", e);
    }
  }
}
