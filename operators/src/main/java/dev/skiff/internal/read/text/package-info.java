/** Text tables and LIBSVM files: their encoding, dialect, header and cells. */
package dev.skiff.internal.read.text;
