/** The loading of native libraries. */
package dev.skiff.internal.natives;
