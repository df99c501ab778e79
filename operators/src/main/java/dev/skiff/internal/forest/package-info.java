/** A site's rows in a job of boosted trees: their bins, their scores and their histograms. */
package dev.skiff.internal.forest;
