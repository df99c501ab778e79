/**
 * Finds the groups of a site's rows that a job could single out, and blocks that hold no small one.
 */
package dev.skiff.internal.gate.groups;
