package org.harpipeline.android;

import java.util.Collections;
import java.util.Map;

/** What was happening from {@link #startNs} to {@link #endNs}, on the events' clock. */
public final class Prediction {
  public static final String UNCERTAIN = "uncertain";
  public static final String RATE_TOO_LOW = "rate_too_low";
  public static final String NO_GRAVITY = "no_gravity";
  public static final String BAD_CLOCK = "bad_clock";

  public final long startNs;
  public final long endNs;

  /** A label, or one of the four constants of this class. */
  public final String activity;

  /** The activity if it is a label, even one that is spelled like a constant. Otherwise null. */
  public final String label;

  /** The largest of the probabilities, or 0. */
  public final double confidence;

  /** Each label's smoothed probability. Empty where the model was not asked. */
  public final Map<String, Double> probabilities;

  Prediction(
      long startNs,
      long endNs,
      String label,
      String otherwise,
      double confidence,
      Map<String, Double> byLabel) {
    this.startNs = startNs;
    this.endNs = endNs;
    this.label = label;
    this.activity = label == null ? otherwise : label;
    this.confidence = confidence;
    this.probabilities = Collections.unmodifiableMap(byLabel);
  }

  static Prediction fault(long startNs, long endNs, String fault) {
    return new Prediction(startNs, endNs, null, fault, 0, Collections.emptyMap());
  }
}
