/**
 * Makes sites from sheets. It assigns the columns their roles, splits the rows, decides which
 * summaries may leave the site, and opens the operator.
 */
package dev.skiff.internal.sources;
