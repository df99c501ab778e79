/** A site's side of the protocol. {@link dev.skiff.internal.site.Site} is its pipeline. */
package dev.skiff.internal.site;
