package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.saved.SavedField;
import java.util.List;
import java.util.SortedMap;
import org.jspecify.annotations.Nullable;

/**
 * All that a run needs to go on after a restart.
 *
 * @param profiles the sites that the plan was agreed among
 * @param pooled for a secure job, the totals over those sites, whose profiles are then outlines
 * @param cohort those of them that the problem now covers
 * @param state that of the task, and of any masks
 */
public record Snapshot(
    long id,
    SortedMap<String, SiteProfile> profiles,
    @Nullable SiteProfile pooled,
    List<String> cohort,
    long rounds,
    long epochs,
    SavedField state) {}
