/** What is known of a site's columns, and how a row becomes features. */
package dev.skiff.internal.data;
