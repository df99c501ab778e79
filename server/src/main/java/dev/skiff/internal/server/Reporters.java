package dev.skiff.internal.server;

import dev.skiff.internal.metrics.CoordinatorMeters;
import dev.skiff.internal.store.EventLog;

/** Where the parts of a coordinator report. */
record Reporters(CoordinatorMeters meters, EventLog events, Observer observer) {}
