/** What all methods share. Each family of methods has a package below this one. */
package dev.skiff.internal.coordinator.method;
