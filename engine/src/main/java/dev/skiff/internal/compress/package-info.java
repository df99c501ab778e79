/** The compressors, with the byte layouts of {@code vectors.proto}. */
package dev.skiff.internal.compress;
