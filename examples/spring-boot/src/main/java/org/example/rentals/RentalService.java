package org.example.rentals;

import dev.skiff.operators.Datasets;
import dev.skiff.worker.Worker;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import javax.sql.DataSource;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.sql.init.dependency.DependsOnDatabaseInitialization;
import org.springframework.context.annotation.Bean;

/** A service that lends the rows of its database to a federation, and keeps them at home. */
@SpringBootApplication
public class RentalService {
  /** It serves jobs in the background until Spring closes it. */
  @Bean
  @DependsOnDatabaseInitialization
  Worker worker(
      DataSource database,
      MeterRegistry meters,
      @Value("${skiff.coordinator}") String coordinator,
      @Value("${skiff.name}") String name) {
    return Worker.builder()
        .coordinator(coordinator)
        .name(name)
        .data(Datasets.jdbc(database, "SELECT area, storey, rent FROM flat ORDER BY id"))
        .policy("standard")
        .meterRegistry(meters)
        .connectTimeout(Duration.ofDays(7))
        .start();
  }

  public static void main(String[] args) {
    SpringApplication.run(RentalService.class, args);
  }
}
