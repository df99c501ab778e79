/** The arithmetic and the keys of masked sums, as {@code secure.proto} gives them. */
package dev.skiff.internal.mask;
