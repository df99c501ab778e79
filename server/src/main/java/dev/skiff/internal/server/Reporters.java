package dev.skiff.internal.server;

import dev.skiff.internal.metrics.Meters;
import dev.skiff.internal.store.EventLog;

/** Where the parts of a coordinator report. */
record Reporters(Meters meters, EventLog events, Observer observer) {}
