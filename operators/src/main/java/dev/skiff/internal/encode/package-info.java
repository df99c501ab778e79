/**
 * Turns a sheet's rows into the features and targets of an agreed plan, and scores a model on them.
 * Training, validation and prediction all use it, so they cannot drift apart.
 */
package dev.skiff.internal.encode;
