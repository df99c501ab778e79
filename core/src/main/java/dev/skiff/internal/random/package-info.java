/** The seeded random stream that both ends of the protocol can repeat. */
package dev.skiff.internal.random;
