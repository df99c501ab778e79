/** Serves a network that the site has written itself, in Java or in Python. */
package dev.skiff.internal.custom;
