/** The figures of runs, and their rendering as JSON, CSV, tables, SVG and HTML. */
package dev.skiff.internal.report;
