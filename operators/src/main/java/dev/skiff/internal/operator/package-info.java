/**
 * Evaluates a site's operator: the matrices of encoded rows, their products, and spectral bounds.
 */
package dev.skiff.internal.operator;
