/**
 * Chooses a job's columns and rows in a sheet, and decides which summaries of them make the site's
 * profile.
 */
package dev.skiff.internal.selection;
