package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.method.gossip.EdgeList;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Reads the file that {@code --topology} names. A job carries its text, never its path. */
final class TopologyFile {
  private TopologyFile() {}

  static String read(String file) {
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
