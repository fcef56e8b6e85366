package org.harpipeline.android;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.json.JSONArray;
import org.json.JSONException;
import org.json.JSONObject;

/** The part of {@code manifest.json} that a phone needs. Other keys are ignored. */
public final class Manifest {
  public final String model;
  public final int version;
  public final List<String> labels;

  /** The sensors to listen to, each at {@link #rateHz} or faster. */
  public final List<Sensor> sensors;

  public final double rateHz;

  /** Where to carry the phone. May be empty. */
  public final String placement;

  /** Accuracy on the test windows, or NaN. Show {@link #caveat} beside it. */
  public final double accuracy;

  /** A sentence that limits the score. May be empty. */
  public final String caveat;

  final String text;
  final String minRuntime;
  final int size;
  final double maxGapS;
  final double minRateHz;
  final double minGravityMs2;
  final int hop;
  final int smoothWindows;
  final double minConfidence;
  final Entry tflite;

  /** Null if the version has no {@code golden.json}. */
  final Entry golden;

  /** Null if the version has no such rule, or one that this library does not know. */
  final Posture.Rule posture;

  /** One of the manifest's {@code files}. */
  static final class Entry {
    final String name;
    final String sha256;
    final int bytes;
    final String url;

    private Entry(JSONObject files, String name) throws JSONException {
      JSONObject entry = files.getJSONObject(name);
      this.name = name;
      sha256 = entry.getString("sha256");
      bytes = entry.getInt("bytes");
      url = entry.optString("url", name);
      // The hash becomes a file's name.
      require(sha256.matches("[0-9a-f]{64}") && bytes > 0, name + " has no valid hash and size");
    }
  }

  /** Refuses a schema, a channel, a unit or a rule that this library does not know. */
  public static Manifest parse(String text) throws RefusedException {
    try {
      return new Manifest(text, new JSONObject(text));
    } catch (JSONException fault) {
      // Android's parser quotes the whole text.
      String cause = String.format("%.120s", fault.getMessage());
      throw new RefusedException(
          "The manifest cannot be used (" + cause + "); update the app or use another model.");
    }
  }

  private Manifest(String text, JSONObject json) throws JSONException {
    this.text = text;
    require(json.getDouble("schema") == 1, "unknown schema " + json.get("schema"));
    model = json.getString("model");
    version = json.getInt("version");
    placement = optionalText(json, "placement");
    minRuntime = json.isNull("min_runtime") ? "0" : json.getString("min_runtime");
    require(minRuntime.matches("\\d{1,9}(\\.\\d{1,9})*"), "unknown min_runtime " + minRuntime);
    JSONObject metrics = json.optJSONObject("metrics");
    accuracy = metrics == null ? Double.NaN : metrics.optDouble("accuracy");
    caveat = metrics == null ? "" : optionalText(metrics, "caveat");

    JSONObject files = json.getJSONObject("files");
    tflite = new Entry(files, "model.tflite");
    golden = files.has("golden.json") ? new Entry(files, "golden.json") : null;
    if (golden == null && json.isNull("resampling")) {
      JSONArray given = json.optJSONArray("labels");
      labels = strings(given == null ? new JSONArray() : given);
      sensors = Collections.emptyList();
      size = hop = smoothWindows = 0;
      rateHz = maxGapS = minRateHz = minGravityMs2 = minConfidence = 0;
      posture = null;
      return;
    }

    labels = strings(json.getJSONArray("labels"));
    require(!labels.isEmpty(), "no labels");
    JSONObject input = json.getJSONObject("input");
    sensors = sensors(input);
    size = input.getJSONArray("shape").getInt(1);
    rateHz = input.getDouble("rate_hz");
    JSONObject resampling = json.getJSONObject("resampling");
    String rule = resampling.getString("rule");
    require(rule.equals("mean-or-linear"), "unknown rule " + rule);
    maxGapS = resampling.getDouble("max_gap_s");
    minRateHz = resampling.getDouble("min_rate_hz");
    minGravityMs2 = resampling.optDouble("min_gravity_ms2", 3.0);
    JSONObject decision = json.getJSONObject("decision");
    hop = decision.getInt("hop_samples");
    smoothWindows = decision.getInt("smooth_windows");
    minConfidence = decision.getDouble("min_confidence");
    require(
        size > 0 && rateHz > 0 && maxGapS > 0 && minRateHz > 0 && hop > 0 && smoothWindows > 0,
        "a size, rate or gap is not positive");
    posture = Posture.Rule.read(json.optJSONObject("posture"), labels, sensors);
  }

  double windowS() {
    return size / rateHz;
  }

  /**
   * Whether a {@link Recognizer} can use the model. A team's own model that does not describe its
   * input can still be delivered. It has no {@link #sensors}, and the app runs it by itself.
   */
  public boolean recognizes() {
    return !sensors.isEmpty();
  }

  /** Refuses a runtime that is older than {@code min_runtime}. */
  void requireRuntime(String runtime) throws RefusedException {
    String[] needed = minRuntime.split("\\.");
    String[] have = runtime.replaceFirst("[^0-9.].*", "").split("\\.");
    int ahead = 0;
    for (int i = 0; i < needed.length && ahead == 0; i++) {
      ahead = Integer.parseInt(i < have.length ? "0" + have[i] : "0") - Integer.parseInt(needed[i]);
    }
    if (ahead < 0) {
      throw new RefusedException(
          this + " needs TensorFlow Lite " + minRuntime + ", not " + runtime + "; update the app.");
    }
  }

  @Override
  public String toString() {
    return model + " version " + version;
  }

  private static List<Sensor> sensors(JSONObject input) throws JSONException {
    List<String> channels = strings(input.getJSONArray("channels"));
    List<String> units = strings(input.getJSONArray("units"));
    int width = input.getJSONArray("shape").getInt(2);
    require(
        width > 0 && width % 3 == 0 && channels.size() == width && units.size() == width,
        "the channels do not fit the shape");
    List<Sensor> sensors = new ArrayList<>();
    for (int i = 0; i < width; i++) {
      Sensor sensor = Sensor.named(channels.get(i - i % 3).replaceFirst("_.$", ""));
      require(sensor != null, "phones have no channel " + channels.get(i));
      require(
          channels.get(i).equals(sensor.word + "_" + "xyz".charAt(i % 3)),
          "channels must be x, y and z of each sensor");
      require(units.get(i).equals(sensor.unit), "unknown unit " + units.get(i));
      if (i % 3 == 0) {
        sensors.add(sensor);
      }
    }
    return Collections.unmodifiableList(sensors);
  }

  static List<String> strings(JSONArray array) throws JSONException {
    List<String> strings = new ArrayList<>();
    for (int i = 0; i < array.length(); i++) {
      strings.add(array.getString(i));
    }
    return Collections.unmodifiableList(strings);
  }

  private static String optionalText(JSONObject json, String key) {
    return json.isNull(key) ? "" : json.optString(key); // optString turns null into "null"
  }

  static void require(boolean condition, String otherwise) throws JSONException {
    if (!condition) {
      throw new JSONException(otherwise);
    }
  }
}
