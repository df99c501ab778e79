/** The default method. {@code Auto} gives the rule of a round, so begin there. */
package dev.skiff.internal.coordinator.method.auto;
