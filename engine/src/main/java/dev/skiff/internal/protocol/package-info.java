/** What the coordinator and the sites share on top of the generated messages. */
package dev.skiff.internal.protocol;
