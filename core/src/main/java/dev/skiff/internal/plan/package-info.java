/** The problem of a job: the flags that define it, and the plan that the sites agree on. */
package dev.skiff.internal.plan;
