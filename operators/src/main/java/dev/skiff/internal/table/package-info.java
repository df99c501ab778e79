/**
 * A site's rows in memory, as sheets whose cells are numbers, words or missing, and the rules for
 * cells that every reader shares.
 */
package dev.skiff.internal.table;
