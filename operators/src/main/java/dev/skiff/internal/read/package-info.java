/**
 * Tells a file's format from its content, and hands it to the reader in one of the packages below.
 * {@link dev.skiff.internal.read.Sheets} is the entry point.
 */
package dev.skiff.internal.read;
