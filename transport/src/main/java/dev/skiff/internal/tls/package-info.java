/**
 * Mutual TLS whose certificates can be renewed and revoked without a restart. {@link
 * dev.skiff.internal.tls.Tls} is the entry point.
 */
package dev.skiff.internal.tls;
