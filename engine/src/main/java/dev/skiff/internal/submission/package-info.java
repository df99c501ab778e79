/** How studies are named and jobs are signed, for submitters, coordinators and sites alike. */
package dev.skiff.internal.submission;
