package org.harpipeline.android;

import java.util.ArrayList;
import java.util.List;
import org.json.JSONArray;
import org.json.JSONException;
import org.json.JSONObject;

/** Checks the whole chain, from events to answers, against a version's {@code golden.json}. */
final class SelfTest {
  private static final long START_TOLERANCE_NS = 1000;

  private final Manifest manifest;
  private final List<float[]> inputs = new ArrayList<>();
  private final List<float[]> outputs = new ArrayList<>();
  private final List<Prediction> predictions = new ArrayList<>();

  private SelfTest(Manifest manifest) {
    this.manifest = manifest;
  }

  /** With no golden file, it checks only that a window gives a number for each label. */
  static void run(Manifest manifest, Model model, String golden) throws RefusedException {
    if (golden == null) {
      runOnce(manifest, model);
      return;
    }
    SelfTest test = new SelfTest(manifest);
    try {
      JSONObject json = new JSONObject(golden);
      test.require(json.getDouble("schema") == 1, "unknown schema");
      test.play(model, json.getJSONArray("events"));
      test.compare(json.getJSONArray("windows"), json.getJSONObject("tolerance"));
    } catch (JSONException fault) {
      test.require(false, String.format("%.120s", fault.getMessage()));
    }
  }

  private static void runOnce(Manifest manifest, Model model) throws RefusedException {
    if (!manifest.recognizes()) {
      return;
    }
    float[] window = new float[3 * manifest.sensors.size() * manifest.size];
    for (int i = 0; i < window.length; i++) {
      window[i] = 5 + (float) Math.sin(i); // a flat window would make some models divide by zero
    }
    float[] output = model.run(window);
    boolean fits = output.length == manifest.labels.size();
    for (float probability : output) {
      fits &= Float.isFinite(probability);
    }
    if (!fits) {
      throw new RefusedException(
          manifest + " does not give one probability for each label; correct its manifest.");
    }
  }

  private void play(Model model, JSONArray events) throws JSONException {
    // The file is made without the posture rule, so that clients that lack the rule pass too.
    Recognizer recognizer =
        new Recognizer(
            manifest,
            window -> {
              inputs.add(window.clone());
              float[] output = model.run(window);
              outputs.add(output.clone());
              return output;
            },
            null);
    for (int i = 0; i < events.length(); i++) {
      predictions.addAll(feed(recognizer, events.getJSONObject(i)));
    }
    predictions.removeIf(prediction -> prediction.probabilities.isEmpty());
  }

  private static List<Prediction> feed(Recognizer recognizer, JSONObject event)
      throws JSONException {
    return recognizer.add(
        Sensor.named(event.getString("sensor")),
        event.getLong("time_ns"),
        (float) event.optDouble("x"),
        (float) event.optDouble("y"),
        (float) event.optDouble("z"));
  }

  private void compare(JSONArray windows, JSONObject tolerance)
      throws JSONException, RefusedException {
    require(
        !predictions.isEmpty() && predictions.size() == windows.length(),
        "its events made " + predictions.size() + " windows, not " + windows.length());
    double room = tolerance.getDouble("output");
    // Nearer to the threshold or to a tie than this, rounding may change the answer.
    double sure = Math.max(0.5, manifest.minConfidence) + room;
    for (int i = 0; i < windows.length(); i++) {
      JSONObject expected = windows.getJSONObject(i);
      Prediction made = predictions.get(i);
      double confidence = expected.getDouble("confidence");
      String wrong = "window " + (i + 1) + " has the wrong ";
      require(
          Math.abs(made.startNs - expected.getLong("start_ns")) <= START_TOLERANCE_NS,
          wrong + "start");
      require(
          close(inputs.get(i), expected.getJSONArray("input"), tolerance.getDouble("window")),
          wrong + "input");
      require(close(outputs.get(i), expected.getJSONArray("output"), room), wrong + "output");
      require(Math.abs(made.confidence - confidence) <= room, wrong + "confidence");
      require(
          confidence <= sure || made.activity.equals(expected.getString("activity")),
          wrong + "activity");
    }
  }

  private static boolean close(float[] values, JSONArray expected, double room)
      throws JSONException {
    boolean close = values.length == expected.length();
    for (int i = 0; close && i < values.length; i++) {
      close = Math.abs(values[i] - expected.getDouble(i)) <= room;
    }
    return close;
  }

  private void require(boolean condition, String otherwise) throws RefusedException {
    if (!condition) {
      throw new RefusedException(
          manifest + " fails its golden.json: " + otherwise + "; check how the app feeds it.");
    }
  }
}
