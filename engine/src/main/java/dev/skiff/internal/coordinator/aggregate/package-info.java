/** Turns a method's query into instructions, and the sites' uploads into one total. */
package dev.skiff.internal.coordinator.aggregate;
