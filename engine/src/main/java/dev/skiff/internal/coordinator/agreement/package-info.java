/** Turns the sites' profiles into one plan, or says where they disagree. */
package dev.skiff.internal.coordinator.agreement;
