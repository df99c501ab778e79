/** The tasks that describe the rows and fit nothing: a Table 1, and survival curves. */
package dev.skiff.internal.coordinator.describe;
