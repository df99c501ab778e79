/**
 * The parts of differential privacy that do not depend on where the rows are: the accounting, the
 * noise, the bound on each row, and the statistics that a private job may ask for.
 */
package dev.skiff.internal.privacy;
