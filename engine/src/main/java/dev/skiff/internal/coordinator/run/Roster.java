package dev.skiff.internal.coordinator.run;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.v1.Instruction;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A run's seats, and the cohort among them. Every list is in order of name. */
final class Roster {
  private final int capacity;
  private final Effects effects;
  private final Map<String, Participant> byName = new HashMap<>();
  private final SortedMap<String, Participant> inOrder = new TreeMap<>();
  private List<Participant> members = List.of();
  private Cohort cohort = new Cohort(List.of(), new long[0]);

  Roster(int capacity, Effects effects) {
    this.capacity = capacity;
    this.effects = effects;
  }

  @Nullable Participant find(String name) {
    return byName.get(name);
  }

  boolean hasPlaceFor(String name) {
    return byName.containsKey(name) || byName.size() < capacity;
  }

  /** The seat of a worker that has a place. */
  Participant claim(String name) {
    Participant seat = byName.computeIfAbsent(name, Participant::new);
    inOrder.put(name, seat);
    return seat;
  }

  /** Ends a seat's session. A seat that the plan does not rest on is free for anyone again. */
  void vacate(Participant seat) {
    seat.vacate();
    if (!seat.planned) {
      byName.remove(seat.name);
      inOrder.remove(seat.name);
    }
  }

  void ask(Participant seat, Instruction instruction) {
    seat.awaited = true;
    effects.send(seat.name, ++seat.round, instruction);
  }

  List<Participant> seats(Predicate<Participant> which) {
    return inOrder.values().stream().filter(which).toList();
  }

  SortedMap<String, SiteProfile> profiles(Predicate<Participant> which) {
    SortedMap<String, SiteProfile> profiles = new TreeMap<>();
    seats(which).forEach(seat -> profiles.put(seat.name, requireNonNull(seat.profile)));
    return profiles;
  }

  /** Whether some seat is outside the cohort. */
  boolean hasOutsiders() {
    return members.size() < byName.size();
  }

  List<Participant> members() {
    return members;
  }

  Cohort cohort() {
    return cohort;
  }

  void regroup(List<Participant> seats) {
    members.forEach(seat -> seat.member = -1);
    members = seats;
    long[] rows = new long[seats.size()];
    for (int i = 0; i < rows.length; i++) {
      seats.get(i).member = i;
      rows[i] = requireNonNull(seats.get(i).profile).rows();
    }
    cohort = new Cohort(names(seats), rows);
  }

  static List<String> names(List<Participant> seats) {
    return seats.stream().map(seat -> seat.name).toList();
  }
}
