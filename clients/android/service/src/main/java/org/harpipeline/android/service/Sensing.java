package org.harpipeline.android.service;

import static android.hardware.Sensor.TYPE_ACCELEROMETER;
import static android.hardware.Sensor.TYPE_GYROSCOPE;

import android.content.Context;
import android.hardware.SensorEvent;
import android.hardware.SensorEventListener;
import android.hardware.SensorManager;
import android.os.PowerManager;
import android.os.SystemClock;
import java.util.List;
import java.util.function.Consumer;
import org.harpipeline.android.Manifest;
import org.harpipeline.android.Prediction;
import org.harpipeline.android.Recognizer;
import org.harpipeline.android.Release;
import org.harpipeline.android.Sensor;
import org.harpipeline.android.Transition;

/**
 * Feeds the phone's sensors to a recognizer until it is closed, all on the main thread. An app with
 * a foreground service of its own uses this in place of {@link RecognitionService}.
 */
public final class Sensing implements AutoCloseable {
  /** Faster rates need a permission from Android 12 on. */
  private static final double MAX_RATE_HZ = 200;

  /** How long the sensor hub may hold events back while the processor sleeps. */
  private static final int BATCH_US = 5_000_000;

  private final SensorManager sensors;
  private final PowerManager.WakeLock awake;
  private final LiteEngine.LiteModel model;
  private final Recognizer recognizer;
  private final Consumer<Prediction> onPrediction;
  private final Consumer<Transition> onTransition;
  private final SensorEventListener listener = new Listener();
  private boolean closed;

  /**
   * Starts at once.
   *
   * @throws IllegalArgumentException if this phone's sensors cannot feed the model
   */
  public Sensing(
      Context context,
      Release release,
      Consumer<Prediction> onPrediction,
      Consumer<Transition> onTransition) {
    if (!canFeed(context, release.manifest)) {
      throw new IllegalArgumentException(
          "This phone's sensors cannot feed " + release.manifest + "; use another model.");
    }
    this.onPrediction = onPrediction;
    this.onTransition = onTransition;
    sensors = context.getSystemService(SensorManager.class);
    awake =
        context
            .getSystemService(PowerManager.class)
            .newWakeLock(PowerManager.PARTIAL_WAKE_LOCK, "har:sensing");
    awake.setReferenceCounted(false);
    model = new LiteEngine().load(release.tflite());
    recognizer = new Recognizer(release.manifest, model);
    try {
      release.manifest.sensors.forEach(sensor -> listen(sensor, release.manifest.rateHz));
    } catch (RuntimeException fault) {
      close();
      throw fault;
    }
  }

  /** Turns the time of a prediction or a transition into milliseconds since 1970. */
  public static long wallTimeMs(long timeNs) {
    return System.currentTimeMillis() + (timeNs - SystemClock.elapsedRealtimeNanos()) / 1_000_000;
  }

  /** Reports the end of the activity that is under way. */
  @Override
  public void close() {
    if (!closed) {
      closed = true;
      sensors.unregisterListener(listener);
      awake.release();
      report(recognizer.finish());
      model.close();
    }
  }

  static boolean canFeed(Context context, Manifest manifest) {
    SensorManager sensors = context.getSystemService(SensorManager.class);
    return manifest.recognizes()
        && manifest.sensors.stream().allMatch(wanted -> find(sensors, wanted) != null);
  }

  private void listen(Sensor wanted, double rateHz) {
    android.hardware.Sensor sensor = find(sensors, wanted);
    if (!sensor.isWakeUpSensor()) {
      awake.acquire(); // or its queue would overflow while the processor sleeps
    }
    // The rate is only a hint to Android, so ask for more than the model needs.
    int periodUs = (int) (1e6 / Math.min(2 * rateHz, MAX_RATE_HZ));
    if (!sensors.registerListener(listener, sensor, periodUs, BATCH_US)) {
      throw new IllegalStateException("Android refuses the " + wanted + " sensor; start again.");
    }
  }

  private static android.hardware.Sensor find(SensorManager sensors, Sensor wanted) {
    int type = wanted == Sensor.GYRO ? TYPE_GYROSCOPE : TYPE_ACCELEROMETER;
    android.hardware.Sensor waking = sensors.getDefaultSensor(type, true);
    return waking != null ? waking : sensors.getDefaultSensor(type);
  }

  private void report(List<Prediction> predictions) {
    predictions.forEach(onPrediction);
    recognizer.transitions().forEach(onTransition);
  }

  private final class Listener implements SensorEventListener {
    @Override
    public void onSensorChanged(SensorEvent event) {
      if (!closed) {
        Sensor sensor = event.sensor.getType() == TYPE_GYROSCOPE ? Sensor.GYRO : Sensor.ACCEL;
        float[] xyz = event.values;
        report(recognizer.add(sensor, event.timestamp, xyz[0], xyz[1], xyz[2]));
      }
    }

    @Override
    public void onAccuracyChanged(android.hardware.Sensor sensor, int accuracy) {}
  }
}
