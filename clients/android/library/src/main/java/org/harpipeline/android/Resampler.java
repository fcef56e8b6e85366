package org.harpipeline.android;

import java.util.ArrayList;
import java.util.LinkedList;
import java.util.List;

/** The {@code mean-or-linear} rule on live events. How the sensors interleave changes nothing. */
final class Resampler {
  /** Samples that one sensor keeps while another is silent. */
  static final int MAX_WAITING = 8192;

  private static final long NO_GRID = -1;

  /** One row of the grid that starts at gridNs, and how many samples of each sensor fell to it. */
  static final class Point {
    final long gridNs;
    final long number;
    final float[] values;
    final int[] counts;

    Point(long gridNs, long number, int sensors) {
      this.gridNs = gridNs;
      this.number = number;
      values = new float[3 * sensors];
      counts = new int[sensors];
    }
  }

  /** One event of the sensor that has this column in the manifest. */
  static final class Sample {
    final int column;
    final long timeNs;
    final float[] xyz;

    Sample(int column, long timeNs, float... xyz) {
      this.column = column;
      this.timeNs = timeNs;
      this.xyz = xyz;
    }
  }

  final List<LinkedList<Sample>> queues = new ArrayList<>();
  private final double rateHz;
  private final double maxGapNs;
  private long gridNs;
  private long next = NO_GRID;

  Resampler(Manifest manifest) {
    for (int i = 0; i < manifest.sensors.size(); i++) {
      queues.add(new LinkedList<>());
    }
    rateHz = manifest.rateHz;
    maxGapNs = manifest.maxGapS * 1e9;
  }

  /** Each sensor's samples must come in order. */
  void offer(Sample sample) {
    LinkedList<Sample> queue = queues.get(sample.column);
    queue.add(sample);
    if (queue.size() > MAX_WAITING) {
      queue.removeFirst();
      next = NO_GRID;
    }
  }

  /** Lets {@link #poll} give the points that were waiting for a later sample. */
  void finish() {
    for (int column = 0; column < queues.size(); column++) {
      queues.get(column).add(new Sample(column, Long.MAX_VALUE, 0, 0, 0));
    }
  }

  /** The next point that no later sample can change, or null. */
  Point poll() {
    while (settled()) {
      Point point = new Point(gridNs, next, queues.size());
      if (fill(point)) {
        next++;
        return point;
      }
      next = NO_GRID;
    }
    return null;
  }

  /** Whether every sensor has passed the next point. Starts a grid if there is none. */
  private boolean settled() {
    long latestFirstNs = Long.MIN_VALUE;
    for (LinkedList<Sample> queue : queues) {
      if (queue.isEmpty()) {
        return false;
      }
      latestFirstNs = Math.max(latestFirstNs, queue.getFirst().timeNs);
    }
    if (next == NO_GRID) {
      gridNs = latestFirstNs;
      next = 0;
    }
    for (LinkedList<Sample> queue : queues) {
      if (nearest(queue.getLast()) <= next) {
        return false;
      }
    }
    return true;
  }

  /** False if a sensor paused before the point. Its samples up to the pause are then dropped. */
  private boolean fill(Point point) {
    for (int sensor = 0; sensor < queues.size(); sensor++) {
      List<Sample> near = around(queues.get(sensor));
      Sample before = null;
      Sample after = null;
      double[] sum = new double[3];
      for (Sample sample : near) {
        before = position(sample) <= next ? sample : before;
        after = after == null && position(sample) >= next ? sample : after;
        if (nearest(sample) == next) {
          point.counts[sensor]++;
          for (int axis = 0; axis < 3; axis++) {
            sum[axis] += sample.xyz[axis];
          }
        }
      }
      if (after == null) {
        near.clear();
        return false;
      }
      int count = point.counts[sensor];
      double span = position(after) - position(before);
      double share = span > 0 ? (next - position(before)) / span : 0;
      for (int axis = 0; axis < 3; axis++) {
        double line = (1 - share) * before.xyz[axis] + share * after.xyz[axis];
        point.values[3 * sensor + axis] = (float) (count >= 2 ? sum[axis] / count : line);
      }
    }
    return true;
  }

  /** A view of the queue up to the first sample beyond the next point's own, or up to a pause. */
  private List<Sample> around(LinkedList<Sample> queue) {
    // The samples of the point before stay, because a new grid may start among them.
    while (!pause(queue.get(0), queue.get(1)) && nearest(queue.get(1)) < next - 1) {
      queue.removeFirst();
    }
    int count = 0;
    Sample last = null;
    for (Sample sample : queue) {
      if (last != null && (pause(last, sample) || nearest(last) > next)) {
        break;
      }
      last = sample;
      count++;
    }
    return queue.subList(0, count);
  }

  private boolean pause(Sample earlier, Sample later) {
    return Clock.spanNs(earlier.timeNs, later.timeNs) > maxGapNs;
  }

  private double position(Sample sample) {
    return Clock.spanNs(gridNs, sample.timeNs) * rateHz / 1e9;
  }

  private long nearest(Sample sample) {
    return (long) Math.floor(position(sample) + 0.5);
  }
}
