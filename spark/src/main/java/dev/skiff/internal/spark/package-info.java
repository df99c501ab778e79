/** A site whose rows stay on Spark's executors, and the command that serves it. */
package dev.skiff.internal.spark;
