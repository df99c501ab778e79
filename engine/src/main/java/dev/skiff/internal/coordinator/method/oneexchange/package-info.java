/** Methods in which each site runs SGD alone and uploads once. */
package dev.skiff.internal.coordinator.method.oneexchange;
