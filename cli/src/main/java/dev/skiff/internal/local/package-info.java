/** A coordinator and its workers in one process, for {@code run}, {@code demo} and benchmarks. */
package dev.skiff.internal.local;
