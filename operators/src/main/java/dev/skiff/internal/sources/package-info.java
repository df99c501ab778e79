/** Makes sites from files, queries and partitions: it loads the rows, and opens the operator. */
package dev.skiff.internal.sources;
