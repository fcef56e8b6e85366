package org.harpipeline.android;

/** The sensors that a model can take, with the units and signs that Android gives them. */
public enum Sensor {
  /** {@code TYPE_ACCELEROMETER}: m/s², with gravity. */
  ACCEL("accel", "m/s^2"),
  /** {@code TYPE_GYROSCOPE}: rad/s. */
  GYRO("gyro", "rad/s");

  final String word;
  final String unit;

  Sensor(String word, String unit) {
    this.word = word;
    this.unit = unit;
  }

  /** Null if no phone has such a sensor. */
  static Sensor named(String word) {
    for (Sensor sensor : values()) {
      if (sensor.word.equals(word)) {
        return sensor;
      }
    }
    return null;
  }
}
