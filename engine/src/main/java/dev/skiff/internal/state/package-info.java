/** Saves and loads state as the named fields of a checkpoint. */
package dev.skiff.internal.state;
