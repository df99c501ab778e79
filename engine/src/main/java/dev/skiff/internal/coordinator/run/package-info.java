/** The coordinator's state machine for one job. */
package dev.skiff.internal.coordinator.run;
