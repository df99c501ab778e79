/**
 * A small closed subset of R's expressions, with which a job filters rows and derives columns. An
 * expression cannot run code, loop or reach a file, and its cost is in proportion to its length.
 */
package dev.skiff.internal.expression;
