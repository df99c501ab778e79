/**
 * The public API for running a site inside your own program. Start with {@link
 * dev.skiff.worker.Worker}.
 */
package dev.skiff.worker;
