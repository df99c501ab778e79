/** Writes model.json, and reads it back with every value checked. */
package dev.skiff.internal.modelfile;
