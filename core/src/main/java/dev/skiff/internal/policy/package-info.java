/** The limits that a site sets on the jobs that it serves. */
package dev.skiff.internal.policy;
