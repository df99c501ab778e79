/**
 * The tasks of a job under differential privacy. They see only noisy totals, so nothing here bears
 * on the guarantee.
 */
package dev.skiff.internal.coordinator.privacy;
