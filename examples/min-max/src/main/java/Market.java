import dev.skiff.worker.Operator;
import dev.skiff.worker.Worker;

/**
 * One region of a power market. For each hour, the regions agree on a supply x and a price y: the
 * min over x and max over y of the mean of cost·x²/2 + y·(demand − x) − y²/4.
 */
record Market(double cost, double peak) implements Operator {
  static final int HOURS = 24;

  @Override
  public int dimension() {
    return 2 * HOURS;
  }

  /** The gradient in x, followed by minus the gradient in y. */
  @Override
  public void apply(double[] z, double[] field) {
    for (int hour = 0; hour < HOURS; hour++) {
      double supply = z[hour];
      double price = z[HOURS + hour];
      double demand = peak * Math.sin(Math.PI * (hour + 0.5) / HOURS);
      field[hour] = cost * supply - price;
      field[HOURS + hour] = supply - demand + price / 2;
    }
  }

  /** Takes HOST:PORT NAME COST PEAK. */
  public static void main(String[] args) throws InterruptedException {
    Market region = new Market(Double.parseDouble(args[2]), Double.parseDouble(args[3]));
    try (Worker worker =
        Worker.builder()
            .coordinator(args[0])
            .name(args[1])
            .operator(region)
            .policy("standard")
            .start()) {
      System.out.printf("the price at noon is %.3f%n", worker.await().solution()[HOURS + 12]);
    }
  }
}
