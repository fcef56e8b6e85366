package org.harpipeline.android;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import org.json.JSONException;
import org.json.JSONObject;

/** The {@code tilt-since-walk} rule: sitting or standing, however the phone lies in its pocket. */
final class Posture {
  /** The manifest's {@code posture}, with labels as their places in the output. */
  static final class Rule {
    private final int upright;
    private final int seated;
    private final List<Integer> walks = new ArrayList<>();
    private final double minWalkProbability;
    private final double maxSwayDeg;
    private final double seatedDeg;
    private final int accel;
    private final int width;

    /** The file works alone, so a later release's rule is passed over and not refused. */
    static Rule read(JSONObject json, List<String> labels, List<Sensor> sensors)
        throws JSONException {
      String known = "tilt-since-walk";
      boolean usable = json != null && json.optString("rule", known).equals(known);
      return usable ? new Rule(json, labels, sensors) : null;
    }

    private Rule(JSONObject json, List<String> labels, List<Sensor> sensors) throws JSONException {
      upright = labels.indexOf(json.getString("upright"));
      seated = labels.indexOf(json.getString("seated"));
      for (String walk : Manifest.strings(json.getJSONArray("walks"))) {
        walks.add(labels.indexOf(walk));
      }
      minWalkProbability = json.optDouble("min_walk_probability", 0.8);
      maxSwayDeg = json.optDouble("max_sway_deg", 15);
      seatedDeg = json.optDouble("seated_deg", 40);
      accel = 3 * sensors.indexOf(Sensor.ACCEL);
      width = 3 * sensors.size();
      HashSet<Integer> named = new HashSet<>(walks);
      Manifest.require(
          named.add(upright)
              && named.add(seated)
              && named.size() == walks.size() + 2
              && !named.contains(-1),
          "posture must name labels of the model, each once");
      Manifest.require(accel >= 0, "posture needs a window of acceleration");
    }
  }

  private final Rule rule;
  private double[] up;

  /** With a null rule it changes nothing. */
  Posture(Rule rule) {
    this.rule = rule;
  }

  /** Settles the posture in the model's output for the next window. */
  void apply(float[] window, float[] output) {
    if (rule == null) {
      return;
    }
    int rows = window.length / rule.width;
    double[] gravity = sum(window, 0, rows);
    double walking = 0;
    for (int walk : rule.walks) {
      walking += output[walk];
    }
    if (walking >= rule.minWalkProbability
        && angleDeg(sum(window, 0, rows / 2), sum(window, rows / 2, rows)) <= rule.maxSwayDeg) {
      up = gravity;
    }
    if (up != null) {
      // No thigh points upwards: a tilt near 180° is a phone that was put back the other way up.
      double tiltDeg = angleDeg(gravity, up);
      boolean seated = tiltDeg >= rule.seatedDeg && tiltDeg <= 180 - rule.seatedDeg;
      float still = output[rule.upright] + output[rule.seated];
      output[rule.upright] = seated ? 0 : still;
      output[rule.seated] = seated ? still : 0;
    }
  }

  void forget() {
    up = null;
  }

  private double[] sum(float[] window, int fromRow, int toRow) {
    double[] sum = new double[3];
    for (int row = fromRow; row < toRow; row++) {
      for (int axis = 0; axis < 3; axis++) {
        sum[axis] += window[row * rule.width + rule.accel + axis];
      }
    }
    return sum;
  }

  private static double angleDeg(double[] a, double[] b) {
    double across = 0;
    double along = 0;
    for (int axis = 0; axis < 3; axis++) {
      int next = (axis + 1) % 3;
      across = Math.hypot(across, a[axis] * b[next] - a[next] * b[axis]);
      along += a[axis] * b[axis];
    }
    return Math.toDegrees(Math.atan2(across, along));
  }
}
