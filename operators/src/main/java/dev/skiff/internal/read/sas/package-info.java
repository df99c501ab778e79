/** SAS data sets, read with the Parso library. Nothing here knows of Skiff's tables. */
package dev.skiff.internal.read.sas;
