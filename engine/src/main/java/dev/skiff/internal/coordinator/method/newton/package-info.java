/** Newton's method for fits with no penalty, and the standard errors at its end. */
package dev.skiff.internal.coordinator.method.newton;
