package dev.skiff.internal.oracle;

import dev.skiff.internal.model.FitStatistics;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** The aggregates that say how a model does on one site's rows. */
public record SiteScore(FitStatistics training, @Nullable FitStatistics validation)
    implements Serializable {}
