package dev.skiff.internal.gate;

import dev.skiff.internal.plan.Visibility;
import dev.skiff.v1.DataOptions;
import dev.skiff.v1.Submission;

/** What a job's first instruction says, whether the job is open or masked. */
public record JobOpening(
    long job, DataOptions options, Visibility visibility, Submission submission) {}
