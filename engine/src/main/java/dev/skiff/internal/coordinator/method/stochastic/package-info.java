/** Mini-batch SGD and federated averaging, which share their step sizes and checks. */
package dev.skiff.internal.coordinator.method.stochastic;
