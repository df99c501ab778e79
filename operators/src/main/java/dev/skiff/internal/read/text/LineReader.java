package dev.skiff.internal.read.text;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.DataLimits;
import java.io.IOException;
import java.io.Reader;
import java.util.Arrays;

/** Reads lines with any line end. Unlike a BufferedReader, it bounds them and makes no strings. */
final class LineReader {
  private final String file;
  private final Reader reader;
  private int filled;
  private int next;
  private boolean afterReturn;

  /** The current line is chars[start] to chars[end - 1]. */
  char[] chars = new char[1 << 16];

  int start;
  int end;
  int number;

  LineReader(String file, Reader reader) {
    this.file = file;
    this.reader = reader;
  }

  static BadInputException tooLong(String place) {
    return new BadInputException(
        "%s: a line is longer than %s, which is the limit; check the file's line ends and quotes"
            .formatted(place, Text.count(DataLimits.LINE, "character")));
  }

  /** Moves to the next line, and returns false if there is none. */
  boolean advance() throws IOException {
    start = next;
    end = next;
    while (end < filled || fill()) {
      if (afterReturn && chars[end] == '\n') {
        start = ++end;
      }
      afterReturn = false;
      for (; end < filled; end++) {
        char c = chars[end];
        if (c == '\n' || c == '\r') {
          afterReturn = c == '\r';
          next = end + 1;
          number++;
          return true;
        }
      }
    }
    next = end;
    number++;
    return end > start;
  }

  private boolean fill() throws IOException {
    int length = end - start;
    if (length > DataLimits.LINE) {
      throw tooLong(file + ", line " + (number + 1));
    }
    if (start > 0) {
      System.arraycopy(chars, start, chars, 0, length);
    } else if (length == chars.length) {
      chars = Arrays.copyOf(chars, Math.min(2 * length, DataLimits.LINE + 1));
    }
    start = 0;
    end = length;
    filled = length + Math.max(0, reader.read(chars, length, chars.length - length));
    return filled > length;
  }

  String text() {
    return new String(chars, start, end - start);
  }
}
