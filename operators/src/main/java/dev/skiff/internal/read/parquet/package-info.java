/** Parquet files, and folders of them. */
package dev.skiff.internal.read.parquet;
