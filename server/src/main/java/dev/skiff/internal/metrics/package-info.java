/** The coordinator's meters, and the HTTP server from which Prometheus scrapes them. */
package dev.skiff.internal.metrics;
