/**
 * What the coordinator and the sites share while they grow a forest: its state, the steps that
 * change it, and the sums that each state asks for.
 */
package dev.skiff.internal.boosting;
