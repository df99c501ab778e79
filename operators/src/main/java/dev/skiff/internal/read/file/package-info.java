/** What the readers share about files and folders, whatever their format. */
package dev.skiff.internal.read.file;
