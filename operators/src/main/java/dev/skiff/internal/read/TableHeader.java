package dev.skiff.internal.read;

import dev.skiff.internal.data.RowFormat;
import java.util.List;

/**
 * Where a table begins, and what its columns are called.
 *
 * @param names empty for a column that the header leaves unnamed
 * @param linesAbove the lines before the table: titles, comments and blanks
 * @param headerRow whether the table's first record is the header
 */
record TableHeader(RowFormat format, List<String> names, int linesAbove, boolean headerRow) {}
