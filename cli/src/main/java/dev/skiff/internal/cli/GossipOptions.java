package dev.skiff.internal.cli;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.method.gossip.EdgeList;
import dev.skiff.internal.coordinator.method.gossip.Topology;
import dev.skiff.internal.store.DurableFiles;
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
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The job flags of the gossip methods. */
final class GossipOptions {
  @Option(
      names = "--topology",
      paramLabel = "NAME|FILE",
      description =
          "For gossip: ring, complete, random, or a file with two workers' names on each line."
              + " Default: ring.")
  @Nullable String topology;

  /** Kept, because the file may be a pipe. */
  private @Nullable String content;

  /** Adds the flags that were given, by name without dashes. */
  void addTo(Map<String, String> flags) {
    if (topology == null) {
      return;
    }
    if (Topology.NAMES.containsAll(ComparedJobs.values(topology))) {
      flags.put("topology", topology);
      return;
    }
    // A job carries the text, since a coordinator never reads a path that a job names.
    if (content == null) {
      content = read(topology);
    }
    flags.put("topology", content);
  }

  private static String read(String file) {
    try (InputStream in = Files.newInputStream(Path.of(file))) {
      byte[] bytes = in.readNBytes(EdgeList.LONGEST);
      if (bytes.length == EdgeList.LONGEST) {
        throw new BadInputException(file + " is over 1 MB, too large for an edge list");
      }
      String text = StandardCharsets.UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
      EdgeList.parse(text, file);
      return text.endsWith("\n") ? text : text + "\n";
    } catch (NoSuchFileException | InvalidPathException e) {
      throw new BadInputException(
          "--topology '" + Text.oneLine(file) + "' is not ring, complete, random or a file");
    } catch (CharacterCodingException e) {
      throw new BadInputException(file + " is not UTF-8 text; save it as UTF-8");
    } catch (IOException e) {
      throw new BadInputException("cannot read " + file + ": " + DurableFiles.why(e));
    }
  }
}
