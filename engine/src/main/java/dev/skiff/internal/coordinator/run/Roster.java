package dev.skiff.internal.coordinator.run;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.v1.Instruction;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A run's workers, and the cohort among them: those whose data the problem now covers. Every list
 * is in order of name.
 */
final class Roster {
  private final int capacity;
  private final Effects effects;
  private final Map<String, Participant> byName = new HashMap<>();
  private final SortedMap<String, Participant> inOrder = new TreeMap<>();
  private final SortedSet<String> departed = new TreeSet<>();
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

  /** The record of a worker that has a place. */
  Participant admit(String name) {
    Participant worker = byName.computeIfAbsent(name, Participant::new);
    inOrder.put(name, worker);
    departed.remove(name);
    return worker;
  }

  /**
   * Ends a worker's session. If the plan was not agreed with it, its place is free for anyone
   * again.
   */
  void endSession(Participant worker) {
    worker.endSession();
    if (!worker.planned) {
      byName.remove(worker.name);
      inOrder.remove(worker.name);
      if (departed.size() < capacity) {
        departed.add(worker.name);
      }
    }
  }

  /** The workers that gave up their places and have not come back, at most one for each place. */
  List<String> departed() {
    return List.copyOf(departed);
  }

  void ask(Participant worker, Instruction instruction) {
    worker.awaited = true;
    effects.send(worker.name, ++worker.instructionNumber, instruction);
  }

  List<Participant> select(Predicate<Participant> which) {
    return inOrder.values().stream().filter(which).toList();
  }

  SortedMap<String, SiteProfile> profiles(Predicate<Participant> which) {
    SortedMap<String, SiteProfile> profiles = new TreeMap<>();
    select(which).forEach(worker -> profiles.put(worker.name, requireNonNull(worker.profile)));
    return profiles;
  }

  /** Whether some worker is outside the cohort. */
  boolean hasNonMembers() {
    return members.size() < byName.size();
  }

  List<Participant> members() {
    return members;
  }

  Cohort cohort() {
    return cohort;
  }

  void regroup(List<Participant> workers) {
    members.forEach(worker -> worker.member = -1);
    members = workers;
    long[] rows = new long[workers.size()];
    for (int i = 0; i < rows.length; i++) {
      workers.get(i).member = i;
      rows[i] = requireNonNull(workers.get(i).profile).rows();
    }
    cohort = new Cohort(names(workers), rows);
  }

  static List<String> names(List<Participant> workers) {
    return workers.stream().map(worker -> worker.name).toList();
  }
}
