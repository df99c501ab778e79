/** SAS data sets, read with the Parso library. */
package dev.skiff.internal.read.sas;
