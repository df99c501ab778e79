/**
 * What a job does once its sites have agreed on a plan. A fit is one task, and a task can be made
 * of others.
 */
package dev.skiff.internal.coordinator.task;
