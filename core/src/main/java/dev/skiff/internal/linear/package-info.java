/** Dense linear algebra in plain Java, with the same result on every machine. */
package dev.skiff.internal.linear;
