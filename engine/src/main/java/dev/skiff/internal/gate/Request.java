package dev.skiff.internal.gate;

import dev.skiff.internal.statistic.Statistic;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.SumRequest;
import org.jspecify.annotations.Nullable;

/**
 * What an instruction asks of a site.
 *
 * @param instruction for a masked sum, the ordinary instruction whose answer is to be masked
 * @param statistic null unless it asks for one
 * @param maskedSum null unless it asks for one
 */
public record Request(
    Instruction instruction, @Nullable Statistic statistic, @Nullable SumRequest maskedSum) {}
