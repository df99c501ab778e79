/** A forest of decision trees on binned columns, and its form as a list of integers. */
package dev.skiff.internal.tree;
