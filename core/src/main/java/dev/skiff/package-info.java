/** The types that all of Skiff's public libraries share. */
package dev.skiff;
