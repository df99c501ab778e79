/** The rows of a JDBC query. */
package dev.skiff.internal.read.query;
