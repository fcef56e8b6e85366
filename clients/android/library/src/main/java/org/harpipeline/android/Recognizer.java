package org.harpipeline.android;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.harpipeline.android.Resampler.Point;
import org.harpipeline.android.Resampler.Sample;

/** Takes sensor events one by one, at any rate, and names the activity. Use it from one thread. */
public final class Recognizer {
  private final Manifest manifest;
  private final Model model;
  private final Transitions transitions;
  private final List<Clock> clocks = new ArrayList<>();
  private final Posture posture;

  // These belong to one stretch: the time in which the clock runs on, with or without pauses.
  private final ArrayDeque<Point> points = new ArrayDeque<>();
  private final ArrayDeque<float[]> outputs = new ArrayDeque<>();
  private final BitSet heard = new BitSet();
  private Resampler resampler;
  private Watchdog watchdog;

  public Recognizer(Manifest manifest, Model model) {
    this(manifest, model, manifest.posture);
  }

  Recognizer(Manifest manifest, Model model, Posture.Rule rule) {
    if (!manifest.recognizes()) {
      throw new IllegalArgumentException(
          manifest + " does not describe its input; add input, resampling, decision and labels.");
    }
    this.manifest = manifest;
    this.model = model;
    transitions = new Transitions(manifest);
    posture = new Posture(rule);
    startClocks();
    startStretch();
  }

  /**
   * The predictions that this event completes; mostly none. Pass a {@code SensorEvent}'s timestamp
   * and values as they are. An event is dropped if the model has no use for its sensor, a value is
   * not finite, or its time is out of line with its sensor's others.
   */
  public List<Prediction> add(Sensor sensor, long timeNs, float x, float y, float z) {
    List<Prediction> made = new ArrayList<>(0);
    int column = manifest.sensors.indexOf(sensor);
    if (column < 0 || !(Float.isFinite(x) && Float.isFinite(y) && Float.isFinite(z))) {
      return made;
    }
    Clock clock = clocks.get(column);
    Clock.Upset upset = clock.add(new Sample(column, timeNs, x, y, z));
    if (upset == Clock.Upset.STALLED) {
      endStretch(made);
      long startNs = Math.min(clock.blockNs, timeNs);
      made.add(Prediction.fault(startNs, Math.max(clock.blockNs, timeNs), Prediction.BAD_CLOCK));
    } else {
      // When the sensors' clock steps, the first of them to show it ends the stretch for all.
      if (upset == Clock.Upset.STEPPED_BACK && heard.get(column)) {
        endStretch(made);
      }
      take(Clock.due(clocks, false), made);
    }
    transitions.follow(made);
    return made;
  }

  /**
   * Ends a recording and its activity, and gives its last predictions. The next event may be on
   * another clock.
   */
  public List<Prediction> finish() {
    List<Prediction> made = new ArrayList<>();
    take(Clock.due(clocks, true), made);
    endStretch(made);
    transitions.follow(made);
    transitions.finish();
    posture.forget();
    startClocks();
    return made;
  }

  /** The beginnings and ends of activities since the last call. Call it after add or finish. */
  public List<Transition> transitions() {
    return transitions.take();
  }

  private void startClocks() {
    clocks.clear();
    for (int i = 0; i < manifest.sensors.size(); i++) {
      clocks.add(new Clock(manifest));
    }
  }

  private void startStretch() {
    resampler = new Resampler(manifest);
    watchdog = new Watchdog(manifest);
    heard.clear();
  }

  private void endStretch(List<Prediction> made) {
    resampler.finish();
    predict(made);
    startStretch();
  }

  private void take(List<Sample> samples, List<Prediction> made) {
    for (Sample sample : samples) {
      heard.set(sample.column);
      resampler.offer(sample);
      int before = made.size();
      predict(made);
      Prediction report = watchdog.add(sample, made.size() > before);
      if (report != null) {
        made.add(report);
      }
    }
  }

  private void predict(List<Prediction> made) {
    for (Point point = resampler.poll(); point != null; point = resampler.poll()) {
      if (point.number == 0) {
        outputs.clear();
      }
      keepLast(points, point, manifest.size);
      long first = point.number + 1 - manifest.size;
      if (first >= 0 && first % manifest.hop == 0) {
        made.add(classify(point.gridNs, first));
      }
    }
  }

  private Prediction classify(long gridNs, long first) {
    long startNs = gridNs + (long) Math.rint(first * 1e9 / manifest.rateHz);
    long endNs = gridNs + (long) Math.rint((first + manifest.size) * 1e9 / manifest.rateHz);
    String fault = fault();
    if (fault != null) {
      outputs.clear();
      return Prediction.fault(startNs, endNs, fault);
    }
    float[] window = window();
    float[] output = model.run(window).clone();
    posture.apply(window, output);
    keepLast(outputs, output, manifest.smoothWindows);
    Map<String, Double> probabilities = new LinkedHashMap<>();
    String best = null;
    double confidence = 0;
    for (int label = 0; label < manifest.labels.size(); label++) {
      double sum = 0;
      for (float[] recent : outputs) {
        sum += recent[label];
      }
      double mean = sum / outputs.size();
      probabilities.put(manifest.labels.get(label), mean);
      if (best == null || mean > confidence) {
        best = manifest.labels.get(label);
        confidence = mean;
      }
    }
    String sure = confidence >= manifest.minConfidence ? best : null;
    return new Prediction(startNs, endNs, sure, Prediction.UNCERTAIN, confidence, probabilities);
  }

  private float[] window() {
    int width = 3 * manifest.sensors.size();
    float[] window = new float[manifest.size * width];
    int row = 0;
    for (Point point : points) {
      System.arraycopy(point.values, 0, window, width * row++, width);
    }
    return window;
  }

  private String fault() {
    for (int sensor = 0; sensor < manifest.sensors.size(); sensor++) {
      int samples = 0;
      for (Point point : points) {
        samples += point.counts[sensor];
      }
      if (samples < manifest.minRateHz * manifest.windowS()) {
        return Prediction.RATE_TOO_LOW;
      }
    }
    int accel = manifest.sensors.indexOf(Sensor.ACCEL);
    if (accel < 0) {
      return null;
    }
    double length = 0;
    for (int axis = 0; axis < 3; axis++) {
      double sum = 0;
      for (Point point : points) {
        sum += point.values[3 * accel + axis];
      }
      length = Math.hypot(length, sum / manifest.size);
    }
    return length < manifest.minGravityMs2 ? Prediction.NO_GRAVITY : null;
  }

  private static <T> void keepLast(ArrayDeque<T> recent, T newest, int limit) {
    recent.add(newest);
    if (recent.size() > limit) {
      recent.remove();
    }
  }
}
