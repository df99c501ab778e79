/** A worker's connection to its coordinator: it dials, reconnects and answers instructions. */
package dev.skiff.internal.client;
