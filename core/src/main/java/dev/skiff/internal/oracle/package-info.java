/** What a site's data must provide in order to be trained on. */
package dev.skiff.internal.oracle;
