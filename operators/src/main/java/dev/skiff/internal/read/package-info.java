/**
 * Parses files and query results into sheets, whose cells are numbers, words or missing. It knows
 * nothing of jobs or models. {@link dev.skiff.internal.read.Sheets} is the entry point for files.
 */
package dev.skiff.internal.read;
