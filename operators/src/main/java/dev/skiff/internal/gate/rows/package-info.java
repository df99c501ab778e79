/**
 * The rules of a site's policy that need its rows: which columns and groups a job may use, which
 * remedies a refusal offers, and at which points the site gives no answer.
 */
package dev.skiff.internal.gate.rows;
