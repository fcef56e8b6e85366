package org.harpipeline.example;

import static android.hardware.Sensor.TYPE_ACCELEROMETER;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertTrue;
import static org.robolectric.Shadows.shadowOf;

import android.content.Intent;
import android.hardware.Sensor;
import android.hardware.SensorManager;
import android.os.SystemClock;
import java.util.concurrent.Callable;
import org.harpipeline.android.Fixtures;
import org.json.JSONArray;
import org.json.JSONObject;
import org.robolectric.Robolectric;
import org.robolectric.RuntimeEnvironment;
import org.robolectric.android.controller.ActivityController;
import org.robolectric.android.controller.ServiceController;
import org.robolectric.shadows.SensorBuilder;
import org.robolectric.shadows.SensorEventBuilder;
import org.robolectric.shadows.ShadowLooper;
import org.robolectric.shadows.ShadowSensorManager;

/** Does what Android and a person do to the app. The interpreter is the APK's own native one. */
final class Phone {
  final App app = (App) RuntimeEnvironment.getApplication();
  final ShadowSensorManager sensors = shadowOf(app.getSystemService(SensorManager.class));
  Sensor accelerometer;
  ActivityController<MainActivity> activity;
  ServiceController<Tracker> service;
  private long nowNs = SystemClock.elapsedRealtimeNanos();

  Phone() {
    fitAccelerometer(false);
  }

  void fitAccelerometer(boolean wakeUp) {
    if (accelerometer != null) {
      sensors.removeSensor(accelerometer);
    }
    accelerometer =
        SensorBuilder.newBuilder().setType(TYPE_ACCELEROMETER).setWakeUpFlag(wakeUp).build();
    sensors.addSensor(accelerometer);
  }

  Screen open() {
    activity = Robolectric.buildActivity(MainActivity.class).setup();
    return activity.get().screen;
  }

  /** Robolectric only records that the app asked for its service. */
  void runTheService() throws Exception {
    Intent asked = shadowOf(app).getNextStartedService();
    assertEquals(Tracker.class.getName(), asked.getComponent().getClassName());
    service = Robolectric.buildService(Tracker.class, asked).create().startCommand(0, 1);
    await(() -> app.manifest != null || !app.problem.isEmpty());
  }

  /** Repeats the window of golden.json that the model is surest of, and gives its activity. */
  String move(int seconds) throws Exception {
    JSONArray windows = Fixtures.json(Fixtures.pulled("golden.json")).getJSONArray("windows");
    JSONObject surest = windows.getJSONObject(0);
    for (int i = 1; i < windows.length(); i++) {
      if (windows.getJSONObject(i).getDouble("confidence") > surest.getDouble("confidence")) {
        surest = windows.getJSONObject(i);
      }
    }
    JSONArray values = surest.getJSONArray("input");
    for (int sample = 0; sample < seconds * app.manifest.rateHz; sample++) {
      float[] xyz = new float[3];
      for (int axis = 0; axis < 3; axis++) {
        xyz[axis] = (float) values.getDouble((3 * sample + axis) % values.length());
      }
      nowNs += Math.round(1e9 / app.manifest.rateHz);
      sensors.sendSensorEventToListeners(
          SensorEventBuilder.newBuilder(accelerometer, xyz).setTimestamp(nowNs).build());
    }
    return surest.getString("activity");
  }

  void await(Callable<Boolean> condition) throws Exception {
    for (int tries = 0; !condition.call(); tries++) {
      assertTrue("The app says: " + app.problem, tries < 3000);
      Thread.sleep(20);
      ShadowLooper.idleMainLooper();
    }
  }

  void turnOff() {
    if (service != null) {
      service.destroy();
      service = null;
    }
  }
}
