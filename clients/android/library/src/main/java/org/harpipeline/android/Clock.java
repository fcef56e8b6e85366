package org.harpipeline.android;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.harpipeline.android.Resampler.Sample;

/** One sensor's time. It puts events in order, whatever their clock does. */
final class Clock {
  /** How long one sensor's events wait for another's batch. */
  static final double MAX_LAG_NS = 15e9;

  // No motion sensor gives 6,400 events a second. Milliseconds taken for nanoseconds do.
  private static final int BLOCK_EVENTS = 64;
  private static final double MIN_BLOCK_NS = 10e6;

  enum Upset {
    NONE,
    STEPPED_BACK,
    STALLED
  }

  /** When the present block of events began. */
  long blockNs;

  private final double windowNs;
  private final double maxGapNs;
  private final ArrayDeque<Sample> held = new ArrayDeque<>();
  private final ArrayDeque<Sample> behind = new ArrayDeque<>();
  private Sample ahead;
  private Sample latest;
  private int inBlock;

  Clock(Manifest manifest) {
    windowNs = manifest.windowS() * 1e9;
    maxGapNs = manifest.maxGapS * 1e9;
  }

  Upset add(Sample sample) {
    if (inBlock == 0) {
      blockNs = sample.timeNs;
    }
    inBlock = (inBlock + 1) % BLOCK_EVENTS;
    if (inBlock == 0 && Math.abs(spanNs(blockNs, sample.timeNs)) < MIN_BLOCK_NS) {
      behind.clear();
      beginWithThoseBehind();
      return Upset.STALLED;
    }
    if (latest != null && sample.timeNs < latest.timeNs) {
      return doubt(sample);
    }
    behind.clear();
    // Only the sample after a jump tells a pause from one stray time.
    if (ahead != null && sample.timeNs >= ahead.timeNs) {
      accept(ahead);
    }
    ahead = latest != null && spanNs(latest.timeNs, sample.timeNs) > maxGapNs ? sample : null;
    if (ahead == null) {
      accept(sample);
    }
    return Upset.NONE;
  }

  /** Takes the samples that every sensor has passed, or that have waited too long, in order. */
  static List<Sample> due(List<Clock> clocks, boolean everything) {
    long passedNs = Long.MAX_VALUE;
    for (Clock clock : clocks) {
      passedNs = Math.min(passedNs, clock.latest == null ? Long.MIN_VALUE : clock.latest.timeNs);
    }
    List<Sample> taken = new ArrayList<>();
    for (Clock clock : clocks) {
      while (!clock.held.isEmpty() && (everything || clock.firstIsDue(passedNs))) {
        taken.add(clock.held.remove());
      }
    }
    taken.sort(Comparator.comparingLong(sample -> sample.timeNs));
    return taken;
  }

  /** The difference, which does not overflow for wild times. */
  static double spanNs(long fromNs, long toNs) {
    return (fromNs < 0) == (toNs < 0) ? toNs - fromNs : (double) toNs - fromNs;
  }

  private boolean firstIsDue(long passedNs) {
    long timeNs = held.getFirst().timeNs;
    return timeNs <= passedNs
        || spanNs(timeNs, latest.timeNs) >= MAX_LAG_NS
        || held.size() > Resampler.MAX_WAITING;
  }

  private void accept(Sample sample) {
    held.add(sample);
    latest = sample;
  }

  /** A clock under a window behind soon catches up. One that runs on further back is believed. */
  private Upset doubt(Sample sample) {
    if (!behind.isEmpty() && sample.timeNs < behind.getLast().timeNs) {
      behind.clear();
    }
    if (!behind.isEmpty() || spanNs(sample.timeNs, latest.timeNs) > windowNs) {
      behind.add(sample);
    }
    if (behind.isEmpty() || spanNs(behind.getFirst().timeNs, sample.timeNs) < windowNs / 2) {
      return Upset.NONE;
    }
    beginWithThoseBehind();
    return Upset.STEPPED_BACK;
  }

  private void beginWithThoseBehind() {
    held.clear();
    held.addAll(behind);
    behind.clear();
    latest = held.peekLast();
    ahead = null;
  }
}
