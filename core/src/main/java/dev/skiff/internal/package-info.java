/**
 * Errors, limits and the forms of text that every module uses. Nothing under this package is public
 * API.
 */
package dev.skiff.internal;
