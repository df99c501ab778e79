/** The certificate authority behind {@code skiff certs}, which issues and revokes certificates. */
package dev.skiff.internal.certs;
