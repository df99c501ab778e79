package dev.skiff.internal.plan;

import dev.skiff.internal.data.FileContent;
import java.util.List;

/**
 * A trained model as the value of a job flag. The engine packs its plan and its point into the
 * words.
 */
public record StoredModel(List<String> words) implements FileContent {}
