/** The methods that train neural networks, and their rule for stopping. */
package dev.skiff.internal.coordinator.method.network;
