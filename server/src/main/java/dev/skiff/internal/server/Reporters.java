package dev.skiff.internal.server;

import dev.skiff.internal.metrics.CoordinatorMeters;
import dev.skiff.internal.store.EventLog;

/** The three destinations of a coordinator's reports. */
record Reporters(CoordinatorMeters meters, EventLog events, Observer observer) {}
