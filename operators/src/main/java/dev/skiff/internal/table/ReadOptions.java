package dev.skiff.internal.table;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.Spelling;
import java.io.Serializable;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How a site says that its own data is to be read. Each method takes the value of the flag of its
 * name, and throws a {@link BadInputException} if that is not valid. It can be serialised unless it
 * has an encoding.
 *
 * @param missing the codes for a missing value, in any column
 * @param decimal the decimal mark, or 0 to tell it from the file
 * @param renamed each new name, by the key of the old one
 * @param recoded by a column's key, what replaces each value; an empty replacement is missing
 * @param text the columns whose numbers are codes, to be kept as written
 */
public record ReadOptions(
    List<String> missing,
    char decimal,
    @Nullable Charset encoding,
    @Nullable String sheet,
    SortedMap<String, String> renamed,
    SortedMap<String, SortedMap<String, String>> recoded,
    List<String> text)
    implements Serializable {
  public static final ReadOptions NONE =
      new ReadOptions(
          List.of(),
          NumberParser.NO_GROUPING,
          null,
          null,
          new TreeMap<>(),
          new TreeMap<>(),
          List.of());

  private static final Pattern RECODING = Pattern.compile("(?:(.*):)?([^:]*)=(.*)");

  /** {@code CODE[,CODE...]} */
  public ReadOptions withMissing(String codes) {
    return withMissing(List.of(codes.split(",", -1)));
  }

  public ReadOptions withMissing(List<String> codes) {
    return new ReadOptions(
        joined(missing, codes), decimal, encoding, sheet, renamed, recoded, text);
  }

  /** {@code point} or {@code comma}, or the mark itself. */
  public ReadOptions withDecimal(String mark) {
    check(
        List.of("point", ".", "comma", ",").contains(mark),
        "--decimal takes point or comma, not " + Spelling.quote(mark));
    char sign = mark.equals("point") || mark.equals(".") ? '.' : ',';
    return new ReadOptions(missing, sign, encoding, sheet, renamed, recoded, text);
  }

  /** Java takes CP932 and its neighbours for IBM's code pages, but users mean those of Windows. */
  public ReadOptions withEncoding(String name) {
    try {
      return withEncoding(
          Charset.forName(
              name.replaceFirst("(?i)^(?:cp|windows)-?(874|932|936|949|950)$", "MS$1")
                  .replaceFirst("(?i)^latin-", "latin")));
    } catch (IllegalArgumentException e) {
      throw new BadInputException(
          "--encoding "
              + Spelling.quote(name)
              + " is not known; give a name such as UTF-8, windows-1250, GBK, CP932 or CP949");
    }
  }

  public ReadOptions withEncoding(Charset charset) {
    return new ReadOptions(missing, decimal, charset, sheet, renamed, recoded, text);
  }

  /** A worksheet's name, or its number from 1. */
  public ReadOptions withSheet(String name) {
    return new ReadOptions(missing, decimal, encoding, name, renamed, recoded, text);
  }

  /** {@code OLD=NEW[,OLD=NEW...]} */
  public ReadOptions withRename(String pairs) {
    ReadOptions result = this;
    for (String pair : pairs(pairs, "--rename takes OLD=NEW")) {
      int sign = pair.lastIndexOf('=');
      result = result.withRename(pair.substring(0, sign), pair.substring(sign + 1));
    }
    return result;
  }

  public ReadOptions withRename(String column, String name) {
    check(!name.isBlank(), "--rename gives " + Spelling.quote(column) + " no new name");
    SortedMap<String, String> more = new TreeMap<>(renamed);
    more.put(Spelling.key(column), Spelling.tidy(name));
    return new ReadOptions(missing, decimal, encoding, sheet, more, recoded, text);
  }

  /** {@code COLUMN:FROM=TO[,FROM=TO...]}, where a later pair may name another column. */
  public ReadOptions withRecode(String pairs) {
    String usage = "--recode takes COLUMN:FROM=TO,FROM=TO";
    ReadOptions result = this;
    String column = null;
    for (String pair : pairs(pairs, usage)) {
      Matcher parts = RECODING.matcher(pair);
      column = parts.matches() && parts.group(1) != null ? parts.group(1) : column;
      if (column == null || !parts.matches()) {
        throw new BadInputException(usage + ", not " + Spelling.quote(pairs));
      }
      result = result.withRecode(column, parts.group(2), parts.group(3));
    }
    return result;
  }

  public ReadOptions withRecode(String column, String from, String to) {
    SortedMap<String, String> values =
        new TreeMap<>(recoded.getOrDefault(Spelling.key(column), new TreeMap<>()));
    values.put(from.strip(), to.strip());
    SortedMap<String, SortedMap<String, String>> more = new TreeMap<>(recoded);
    more.put(Spelling.key(column), values);
    return new ReadOptions(missing, decimal, encoding, sheet, renamed, more, text);
  }

  /** {@code COLUMN[,COLUMN...]} */
  public ReadOptions withText(String columns) {
    List<String> more = joined(text, List.of(columns.split(",", -1)));
    return new ReadOptions(missing, decimal, encoding, sheet, renamed, recoded, more);
  }

  /** Splits at commas, and gives a piece with no equals sign back to a neighbour. */
  private static List<String> pairs(String list, String usage) {
    List<String> pairs = new ArrayList<>();
    String pending = "";
    for (String piece : list.split(",", -1)) {
      pending += piece + ",";
      if (piece.contains("=")) {
        pairs.add(pending);
        pending = "";
      }
    }
    check(!pairs.isEmpty(), usage + ", not " + Spelling.quote(list));
    pairs.set(pairs.size() - 1, pairs.get(pairs.size() - 1) + pending);
    return pairs.stream().map(pair -> pair.substring(0, pair.length() - 1)).toList();
  }

  private static List<String> joined(List<String> first, List<String> second) {
    return Stream.concat(first.stream(), second.stream()).toList();
  }

  /** The digest of data that is read in this way, since other options give other rows. */
  long fingerprint(long ofData) {
    return equals(NONE)
        ? ofData
        : 31 * ofData
            + List.of(
                    missing,
                    decimal,
                    String.valueOf(encoding),
                    String.valueOf(sheet),
                    renamed,
                    recoded,
                    text)
                .hashCode();
  }
}
