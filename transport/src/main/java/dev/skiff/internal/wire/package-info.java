/** The cutting of large messages into chunks, and their reassembly. */
package dev.skiff.internal.wire;
