package org.harpipeline.android;

import java.util.Collections;
import java.util.Map;

/** What was happening from {@link #startNs} to {@link #endNs}, on the events' clock. */
public final class Prediction {
  public static final String UNCERTAIN = "uncertain";
  public static final String RATE_TOO_LOW = "rate_too_low";
  public static final String NO_GRAVITY = "no_gravity";

  public final long startNs;
  public final long endNs;

  /** A label, {@link #UNCERTAIN}, {@link #RATE_TOO_LOW} or {@link #NO_GRAVITY}. */
  public final String activity;

  /** The largest of the probabilities, or 0. */
  public final double confidence;

  /** Each label's smoothed probability. Empty when the rate is too low or gravity is missing. */
  public final Map<String, Double> probabilities;

  Prediction(
      long startNs, long endNs, String activity, double confidence, Map<String, Double> byLabel) {
    this.startNs = startNs;
    this.endNs = endNs;
    this.activity = activity;
    this.confidence = confidence;
    this.probabilities = Collections.unmodifiableMap(byLabel);
  }

  static Prediction fault(long startNs, long endNs, String fault) {
    return new Prediction(startNs, endNs, fault, 0, Collections.emptyMap());
  }
}
