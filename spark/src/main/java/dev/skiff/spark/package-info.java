/** Makes the rows of a Spark data set one site. */
package dev.skiff.spark;
