package org.harpipeline.example;

import static android.hardware.Sensor.TYPE_ACCELEROMETER;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertNull;
import static org.junit.Assert.assertTrue;

import android.app.job.JobInfo;
import android.app.job.JobScheduler;
import android.hardware.Sensor;
import android.hardware.SensorManager;
import android.widget.ProgressBar;
import android.widget.TextView;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.nio.FloatBuffer;
import java.util.Arrays;
import java.util.concurrent.Callable;
import org.harpipeline.android.Fixtures;
import org.harpipeline.android.Model;
import org.json.JSONArray;
import org.json.JSONObject;
import org.junit.Before;
import org.junit.Test;
import org.junit.runner.RunWith;
import org.robolectric.Robolectric;
import org.robolectric.RobolectricTestRunner;
import org.robolectric.android.controller.ActivityController;
import org.robolectric.annotation.Config;
import org.robolectric.annotation.Implementation;
import org.robolectric.annotation.Implements;
import org.robolectric.shadow.api.Shadow;
import org.robolectric.shadows.SensorBuilder;
import org.robolectric.shadows.SensorEventBuilder;
import org.robolectric.shadows.ShadowJobService;
import org.robolectric.shadows.ShadowLooper;
import org.robolectric.shadows.ShadowSensorManager;
import org.robolectric.shadows.ShadowTextToSpeech;
import org.tensorflow.lite.Interpreter;
import org.tensorflow.lite.Tensor;
import org.tensorflow.lite.TensorFlowLite;

/** The app on Android 7.0's own framework, against the real {@code har serve}. */
@RunWith(RobolectricTestRunner.class)
@Config(
    sdk = 24,
    manifest = Config.NONE,
    instrumentedPackages = "org.tensorflow.lite",
    shadows = {AppTest.Runtime.class, AppTest.Running.class, AppTest.Loading.class})
public class AppTest {
  private ActivityController<MainActivity> controller;
  private MainActivity app;
  private ShadowSensorManager sensors;
  private Sensor accelerometer;
  private String address;

  @Before
  public void open() {
    address = Fixtures.get("server") + "/v1/models/demo/latest/manifest.json";
    controller = Robolectric.buildActivity(MainActivity.class).setup();
    app = controller.get();
    sensors = Shadow.extract(app.getSystemService(SensorManager.class));
    accelerometer = SensorBuilder.newBuilder().setType(TYPE_ACCELEROMETER).build();
    sensors.addSensor(accelerometer);
  }

  @Test
  public void downloadsAModelThenShowsAndSpeaksTheActivities() throws Exception {
    download(Fixtures.get("token"));
    await(() -> sensors.hasListener(app));
    assertTrue(app.screen.about.getText().toString().startsWith("demo version 1."));

    JSONArray events = Fixtures.json(Fixtures.pulled("golden.json")).getJSONArray("events");
    for (int i = 0; i < events.length(); i++) {
      JSONObject event = events.getJSONObject(i);
      float[] xyz = {
        (float) event.getDouble("x"), (float) event.getDouble("y"), (float) event.getDouble("z")
      };
      sensors.sendSensorEventToListeners(
          SensorEventBuilder.newBuilder(accelerometer, xyz)
              .setTimestamp(event.getLong("time_ns"))
              .build());
    }

    assertEquals("jogging", app.screen.activity.getText().toString());
    TextView jogging = (TextView) app.screen.bars.findViewWithTag("jogging");
    ProgressBar bar =
        (ProgressBar) app.screen.bars.getChildAt(app.screen.bars.indexOfChild(jogging) + 1);
    assertTrue(bar.getProgress() > 50);
    assertEquals("jogging " + bar.getProgress() + "%", jogging.getText().toString());
    ShadowTextToSpeech speech = Shadow.extract(ShadowTextToSpeech.getLastTextToSpeechInstance());
    assertEquals(Arrays.asList("walking", "jogging"), speech.getSpokenTextList());
    controller.pause().stop();
    assertFalse(sensors.hasListener(app));
  }

  @Test
  public void aWrongTokenIsExplained() throws Exception {
    download("wrong");
    await(() -> app.screen.problem.getText().toString().endsWith("check the token."));
    assertFalse(sensors.hasListener(app));
  }

  @Test
  @SuppressWarnings("deprecation") // getNetworkType's successor came after API 24
  public void updatesInTheBackgroundOnAnUnmeteredNetwork() throws Exception {
    download("wrong");
    await(() -> app.screen.problem.length() > 0);
    JobInfo job = app.getSystemService(JobScheduler.class).getAllPendingJobs().get(0);
    assertEquals(JobInfo.NETWORK_TYPE_UNMETERED, job.getNetworkType());
    assertTrue(job.isPeriodic());
    assertEquals(UpdateJob.class.getName(), job.getService().getClassName());

    controller.pause().stop();
    new Models(app).setServer(address, Fixtures.get("token"));
    assertNull(new Models(app).current());
    UpdateJob service = Robolectric.setupService(UpdateJob.class);
    assertTrue(service.onStartJob(null));
    ShadowJobService outcome = Shadow.extract(service);
    await(outcome::getIsJobFinished);
    assertFalse(outcome.getIsRescheduleNeeded());
    controller.restart().resume();
    await(() -> sensors.hasListener(app));
  }

  private void download(String token) {
    app.screen.address.setText(address);
    app.screen.token.setText(token);
    app.screen.download.performClick();
  }

  private void await(Callable<Boolean> condition) throws Exception {
    for (int tries = 0; !condition.call(); tries++) {
      assertTrue("The screen says: " + app.screen.problem.getText(), tries < 3000);
      Thread.sleep(20);
      ShadowLooper.idleMainLooper();
    }
  }

  /** Stands in for the native library, which loads only on Android. */
  @Implements(value = TensorFlowLite.class, isInAndroidSdk = false)
  public static class Runtime {
    @Implementation
    protected static String runtimeVersion() {
      return "2.14.0";
    }
  }

  /** Likewise. It hands the real file to LiteRT. */
  @Implements(className = "org.tensorflow.lite.InterpreterImpl", isInAndroidSdk = false)
  public static class Running {
    Model model;

    @Implementation
    protected Tensor getOutputTensor(int index) throws Exception {
      int labels = Fixtures.json(Fixtures.pulled("manifest.json")).getJSONArray("labels").length();
      return (Tensor)
          Proxy.newProxyInstance(
              Tensor.class.getClassLoader(),
              new Class<?>[] {Tensor.class},
              (self, method, args) -> labels);
    }

    @Implementation
    protected void run(Object input, Object output) {
      ((FloatBuffer) output).put(model.run(((FloatBuffer) input).array()));
    }

    @Implementation
    protected void close() {
      model = null;
    }
  }

  @Implements(value = Interpreter.class, isInAndroidSdk = false)
  public static class Loading extends Running {
    @Implementation
    protected void __constructor__(ByteBuffer tflite) {
      model = Fixtures.engine("2.14.0").load(tflite);
    }
  }
}
