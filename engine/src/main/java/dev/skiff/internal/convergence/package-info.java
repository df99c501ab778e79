/** Stall detection, which the coordinator and the gossiping sites share. */
package dev.skiff.internal.convergence;
