package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.method.gossip.EdgeList;
import dev.skiff.internal.coordinator.method.gossip.Topology;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/**
 * The job flags that belong to methods. Every option declared here reaches the job as text, under
 * its name, and the method that uses it parses and checks it.
 */
final class MethodOptions {
  @Spec CommandSpec spec;

  @Option(
      names = "--secure",
      description =
          "Mask the uploads, so that the coordinator learns only totals over three or more sites. The names of columns and levels stay visible. For auto and marina.")
  @Nullable Boolean secure;

  @Option(
      names = "--compressor",
      paramLabel = "NAME",
      description =
          "none, fp32, q2 to q8, randk:FRACTION, permk or topk:FRACTION. Default: the method's best.")
  @Nullable String compressor;

  @Option(
      names = "--step",
      paramLabel = "auto|theory|NUMBER",
      description = "The step size, for the methods that have one. Default: auto.")
  @Nullable String step;

  @Option(
      names = "--epoch-length",
      paramLabel = "ROUNDS",
      description = "The rounds from one exact round to the next. Default: automatic.")
  @Nullable String epochLength;

  @Option(
      names = "--batch",
      paramLabel = "ROWS",
      description =
          "The rows in a mini-batch: over all sites for sgd (default: 512) and ellipsoid (default:"
              + " all), at each site for fedavg, average, lsdsgd and wlsdsgd (default: 32).")
  @Nullable String batch;

  @Option(
      names = "--local-steps",
      paramLabel = "N",
      description =
          "The SGD steps that a site takes before it uploads, for fedavg (default: 50), average,"
              + " lsdsgd and wlsdsgd (default: automatic).")
  @Nullable String localSteps;

  @Option(
      names = "--epochs",
      paramLabel = "N",
      description =
          "For a network: the passes over the rows. Default: until the held-out score stops improving.")
  @Nullable String epochs;

  @Option(
      names = "--server-momentum",
      paramLabel = "NUMBER",
      description =
          "For fedavg on a network: the coordinator's momentum, from 0 to below 1. Default: 0.")
  @Nullable String serverMomentum;

  @Option(
      names = "--spread",
      paramLabel = "NUMBER",
      description =
          "How far from 0 each coefficient may start, for average, lsdsgd and wlsdsgd. Default:"
              + " from the size of the rows.")
  @Nullable String spread;

  @Option(
      names = "--radius",
      paramLabel = "NUMBER",
      description = "The ball that ellipsoid searches. Default: it grows to hold the optimum.")
  @Nullable String radius;

  @Option(
      names = "--epsilon",
      paramLabel = "NUMBER",
      description =
          "How near the least objective ellipsoid, or auto for a loss with kinks, must come. Default:"
              + " --tolerance times the objective.")
  @Nullable String epsilon;

  @Option(
      names = "--beta",
      paramLabel = "CHANCE",
      description = "The chance that ellipsoid may miss --epsilon; it sets the batch size.")
  @Nullable String beta;

  @Option(
      names = "--noise",
      paramLabel = "NUMBER",
      description = "With --beta, the noise of one row's gradient. Default: a worst-case bound.")
  @Nullable String noise;

  @Option(
      names = "--topology",
      paramLabel = "NAME|FILE",
      description =
          "For gossip: ring, complete, random, or a file with two workers' names on each line."
              + " Default: ring.")
  @Nullable String topology;

  /** The text of the topology file, which is read only once because the file may be a pipe. */
  private @Nullable String edgeList;

  /** The flags that were given, by name without dashes. */
  Map<String, String> byName() {
    Map<String, String> flags = new TreeMap<>();
    for (OptionSpec option : spec.options()) {
      Object value = option.getValue();
      if (value != null && !value.equals(false)) {
        flags.put(option.longestName().substring(2), value.toString());
      }
    }
    if (topology != null && !Topology.NAMES.containsAll(ComparedJobs.values(topology))) {
      // A job carries the file's text, since a coordinator never reads a path that a job names.
      if (edgeList == null) {
        edgeList = readEdgeList(topology);
      }
      flags.put("topology", edgeList);
    }
    return flags;
  }

  private static String readEdgeList(String file) {
    try (InputStream in = Files.newInputStream(Path.of(file))) {
      byte[] bytes = in.readNBytes(EdgeList.LONGEST);
      check(bytes.length < EdgeList.LONGEST, file + " is over 1 MB, too large for an edge list");
      String text = StandardCharsets.UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
      EdgeList.parse(text, file);
      return text.endsWith("\n") ? text : text + "\n";
    } catch (NoSuchFileException | InvalidPathException e) {
      throw new BadInputException(
          "--topology '" + Text.oneLine(file) + "' is not ring, complete, random or a file");
    } catch (CharacterCodingException e) {
      throw new BadInputException(file + " is not UTF-8 text; save it as UTF-8");
    } catch (IOException e) {
      throw new BadInputException("cannot read " + file + ": " + FileErrors.why(e));
    }
  }
}
