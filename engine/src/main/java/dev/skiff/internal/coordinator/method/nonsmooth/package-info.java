/** Methods for losses with kinks: the ellipsoid method, and L-BFGS on a smoothed hinge. */
package dev.skiff.internal.coordinator.method.nonsmooth;
