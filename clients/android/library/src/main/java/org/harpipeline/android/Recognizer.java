package org.harpipeline.android;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.harpipeline.android.Resampler.Point;

/** Takes sensor events one by one, at any rate, and names the activity. Use it from one thread. */
public final class Recognizer {
  private final Manifest manifest;
  private final Model model;
  private final double windowS;
  private final Resampler resampler;
  private final ArrayDeque<Point> points = new ArrayDeque<>();
  private final ArrayDeque<float[]> outputs = new ArrayDeque<>();

  private final int[] arrived;
  private boolean started;
  private long nowNs;
  private long sinceNs;
  private double waitedS;

  public Recognizer(Manifest manifest, Model model) {
    if (!manifest.recognizes()) {
      throw new IllegalArgumentException(
          manifest + " does not describe its input; add input, resampling, decision and labels.");
    }
    this.manifest = manifest;
    this.model = model;
    windowS = manifest.size / manifest.rateHz;
    resampler = new Resampler(manifest);
    arrived = new int[manifest.sensors.size()];
  }

  /**
   * The predictions that this event completes; mostly none. Pass a {@code SensorEvent}'s timestamp
   * and values as they are. An event is dropped if the model has no use for its sensor, a value is
   * not finite, or its sensor has had a later one.
   */
  public List<Prediction> add(Sensor sensor, long timeNs, float x, float y, float z) {
    List<Prediction> predictions = new ArrayList<>(0);
    int column = manifest.sensors.indexOf(sensor);
    if (column < 0 || !resampler.offer(column, timeNs, x, y, z)) {
      return predictions;
    }
    for (Point point = resampler.poll(); point != null; point = resampler.poll()) {
      if (point.number == 0) {
        outputs.clear();
      }
      keepLast(points, point, manifest.size);
      long first = point.number + 1 - manifest.size;
      if (first >= 0 && first % manifest.hop == 0) {
        predictions.add(classify(point.gridNs, first));
      }
    }
    watch(column, timeNs, predictions);
    return predictions;
  }

  private Prediction classify(long gridNs, long first) {
    long startNs = gridNs + (long) Math.rint(first * 1e9 / manifest.rateHz);
    long endNs = gridNs + (long) Math.rint((first + manifest.size) * 1e9 / manifest.rateHz);
    String fault = fault();
    if (fault != null) {
      outputs.clear();
      return Prediction.fault(startNs, endNs, fault);
    }
    keepLast(outputs, model.run(window()).clone(), manifest.smoothWindows);
    Map<String, Double> probabilities = new LinkedHashMap<>();
    String best = Prediction.UNCERTAIN;
    double confidence = 0;
    for (int label = 0; label < manifest.labels.size(); label++) {
      double sum = 0;
      for (float[] output : outputs) {
        sum += output[label];
      }
      double mean = sum / outputs.size();
      probabilities.put(manifest.labels.get(label), mean);
      if (mean > confidence) {
        best = manifest.labels.get(label);
        confidence = mean;
      }
    }
    String activity = confidence >= manifest.minConfidence ? best : Prediction.UNCERTAIN;
    return new Prediction(startNs, endNs, activity, confidence, probabilities);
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
      if (samples < manifest.minRateHz * windowS) {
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

  /** Reports a sensor that is silent, or so slow that no window forms. */
  private void watch(int column, long timeNs, List<Prediction> predictions) {
    long beforeNs = started ? nowNs : timeNs;
    nowNs = Math.max(beforeNs, timeNs);
    if (started && predictions.isEmpty()) {
      waitedS += Math.min((nowNs - beforeNs) / 1e9, manifest.maxGapS);
      arrived[column]++;
      if (waitedS <= 2 * windowS + manifest.maxGapS) {
        return;
      }
      if (Arrays.stream(arrived).min().getAsInt() < manifest.minRateHz * waitedS) {
        predictions.add(Prediction.fault(sinceNs, nowNs, Prediction.RATE_TOO_LOW));
      }
    }
    started = true;
    sinceNs = nowNs;
    waitedS = 0;
    Arrays.fill(arrived, 0);
  }

  private static <T> void keepLast(ArrayDeque<T> recent, T newest, int limit) {
    recent.add(newest);
    if (recent.size() > limit) {
      recent.remove();
    }
  }
}
