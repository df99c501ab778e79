/**
 * Gives a worker the rows of a file or a query, for the built-in models. See {@link
 * dev.skiff.operators.Datasets}.
 */
package dev.skiff.operators;
