/** Addresses, threads, retries and the gRPC settings that both ends of a connection share. */
package dev.skiff.internal.net;
