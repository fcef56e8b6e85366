package org.harpipeline.example;

import static android.hardware.Sensor.TYPE_ACCELEROMETER;
import static android.hardware.Sensor.TYPE_GYROSCOPE;

import android.app.Activity;
import android.hardware.SensorEvent;
import android.hardware.SensorEventListener;
import android.hardware.SensorManager;
import android.os.Bundle;
import android.speech.tts.TextToSpeech;
import android.view.WindowManager;
import java.io.IOException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.harpipeline.android.Prediction;
import org.harpipeline.android.Recognizer;
import org.harpipeline.android.Release;
import org.harpipeline.android.Sensor;

/** Shows each activity's probability live, and speaks the activity when it changes. */
public final class MainActivity extends Activity implements SensorEventListener {
  /** Faster rates need a permission from Android 12 on. */
  private static final double MAX_RATE_HZ = 200;

  private final ExecutorService background = Executors.newSingleThreadExecutor();
  Screen screen;
  private Models models;
  private SensorManager sensors;
  private TextToSpeech speech;
  private LiteEngine.LiteModel model;
  private Recognizer recognizer;
  private boolean visible;
  private String spoken = "";

  @Override
  protected void onCreate(Bundle saved) {
    super.onCreate(saved);
    models = new Models(this);
    sensors = getSystemService(SensorManager.class);
    speech = new TextToSpeech(this, status -> spoken = "");
    screen = new Screen(this);
    screen.address.setText(models.address());
    screen.token.setText(models.token());
    screen.download.setOnClickListener(button -> download());
    setContentView(screen.root);
    // Android gives no sensor events to an app in the background.
    getWindow().addFlags(WindowManager.LayoutParams.FLAG_KEEP_SCREEN_ON);
  }

  @Override
  protected void onStart() {
    super.onStart();
    visible = true;
    background.execute(() -> load(false));
  }

  @Override
  protected void onStop() {
    visible = false;
    stopListening();
    super.onStop();
  }

  @Override
  protected void onDestroy() {
    background.shutdown();
    speech.shutdown();
    super.onDestroy();
  }

  @Override
  public void onSensorChanged(SensorEvent event) {
    if (recognizer == null) {
      return;
    }
    Sensor sensor = event.sensor.getType() == TYPE_GYROSCOPE ? Sensor.GYRO : Sensor.ACCEL;
    float[] xyz = event.values;
    for (Prediction prediction : recognizer.add(sensor, event.timestamp, xyz[0], xyz[1], xyz[2])) {
      screen.show(prediction);
      if (!prediction.activity.equals(spoken)
          && !prediction.activity.equals(Prediction.UNCERTAIN)) {
        spoken = prediction.activity;
        speech.speak(Screen.words(prediction), TextToSpeech.QUEUE_FLUSH, null, "activity");
      }
    }
  }

  @Override
  public void onAccuracyChanged(android.hardware.Sensor sensor, int accuracy) {}

  private void download() {
    models.setServer(screen.address.getText().toString(), screen.token.getText().toString());
    screen.problem.setText("");
    UpdateJob.schedule(this);
    background.execute(() -> load(true));
  }

  private void load(boolean updateFirst) {
    try {
      if (updateFirst) {
        models.update();
      }
      Release release = models.current();
      runOnUiThread(() -> listen(release));
    } catch (IOException fault) {
      runOnUiThread(() -> screen.problem.setText(fault.getMessage()));
    }
  }

  private void listen(Release release) {
    stopListening();
    if (release == null || !visible) {
      return;
    }
    model = new LiteEngine().load(release.tflite());
    recognizer = new Recognizer(release.manifest, model);
    screen.show(release.manifest);
    // The rate is only a hint to Android, so ask for more than the model needs.
    int periodUs = (int) (1e6 / Math.min(2 * release.manifest.rateHz, MAX_RATE_HZ));
    for (Sensor wanted : release.manifest.sensors) {
      int type = wanted == Sensor.GYRO ? TYPE_GYROSCOPE : TYPE_ACCELEROMETER;
      android.hardware.Sensor sensor = sensors.getDefaultSensor(type);
      if (sensor == null || !sensors.registerListener(this, sensor, periodUs)) {
        screen.problem.setText("This phone has no " + wanted + " sensor; use another model.");
      }
    }
  }

  private void stopListening() {
    sensors.unregisterListener(this);
    if (model != null) {
      model.close();
    }
    model = null;
    recognizer = null;
  }
}
