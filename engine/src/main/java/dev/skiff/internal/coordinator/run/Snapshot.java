package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.saved.SavedField;
import java.util.List;
import java.util.SortedMap;

/**
 * All that a run needs to go on after a restart.
 *
 * @param profiles the sites that the plan was agreed among
 * @param cohort those of them that the problem now covers
 * @param state the groups "monitor" and "method"
 */
public record Snapshot(
    long id,
    SortedMap<String, SiteProfile> profiles,
    List<String> cohort,
    long rounds,
    long epochs,
    SavedField state) {}
