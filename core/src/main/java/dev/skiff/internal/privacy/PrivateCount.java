package dev.skiff.internal.privacy;

/** The number of rows that the job uses. */
public record PrivateCount() implements PrivateStatistic {
  @Override
  public String name() {
    return "noisy_count";
  }

  @Override
  public int length(FramedPlan plan) {
    return 1;
  }

  @Override
  public PartWriter writer(FramedPlan plan) {
    return (cells, part) -> part.add(0, 1);
  }
}
