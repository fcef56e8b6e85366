package org.harpipeline.example;

import static android.Manifest.permission.ACTIVITY_RECOGNITION;
import static android.Manifest.permission.POST_NOTIFICATIONS;
import static android.content.pm.ServiceInfo.FOREGROUND_SERVICE_TYPE_HEALTH;
import static java.util.Collections.singletonList;
import static java.util.Collections.singletonMap;
import static org.junit.Assert.assertArrayEquals;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertNotNull;
import static org.junit.Assert.assertNull;
import static org.junit.Assert.assertTrue;
import static org.robolectric.Shadows.shadowOf;

import android.app.job.JobInfo;
import android.app.job.JobScheduler;
import android.content.Intent;
import android.hardware.Sensor;
import android.hardware.SensorEventListener;
import android.widget.TextView;
import org.harpipeline.android.FaultyServer;
import org.junit.After;
import org.junit.Before;
import org.junit.Test;
import org.junit.runner.RunWith;
import org.robolectric.Robolectric;
import org.robolectric.RobolectricTestRunner;
import org.robolectric.annotation.Config;
import org.robolectric.annotation.Implementation;
import org.robolectric.annotation.Implements;
import org.robolectric.shadow.api.Shadow;
import org.robolectric.shadows.ShadowJobService;
import org.robolectric.shadows.ShadowLooper;
import org.robolectric.shadows.ShadowPowerManager;
import org.robolectric.shadows.ShadowSensorManager;
import org.robolectric.shadows.ShadowTextToSpeech;

/** The app on Android 14, the first to demand a service of type {@code health}. */
@RunWith(RobolectricTestRunner.class)
@Config(sdk = 34, shadows = AppTest.Batches.class)
public class AppTest {
  private Phone phone;

  @Before
  public void install() {
    phone = new Phone();
  }

  @After
  public void turnOff() {
    phone.turnOff();
  }

  @Test
  public void goesOnRecognisingAfterItsScreenIsClosed() throws Exception {
    start();
    assertEquals(FOREGROUND_SERVICE_TYPE_HEALTH, phone.service.get().getForegroundServiceType());
    assertNotNull(shadowOf(phone.service.get()).getLastForegroundNotification().contentIntent);
    phone.activity.close();

    String activity = phone.move(200);

    Screen screen = phone.open();
    assertEquals(activity, text(screen.activity));
    assertEquals("Today\n" + activity + ": 3 min", text(screen.today));
  }

  @Test
  public void showsAndSpeaksTheActivityWhileItIsOpen() throws Exception {
    Screen screen = start();
    String activity = phone.move(60);
    long percent = Math.round(100 * phone.app.prediction.confidence);
    assertEquals(activity + " " + percent + "%", text(screen.bars.findViewWithTag(activity)));
    assertEquals(
        singletonList(activity),
        shadowOf(ShadowTextToSpeech.getLastTextToSpeechInstance()).getSpokenTextList());
  }

  @Test
  public void aRefusedPermissionIsExplainedAndStartsNothing() {
    Screen screen = phone.open();
    phone.activity.get().onRequestPermissionsResult(0, new String[0], new int[0]);
    assertNull(shadowOf(phone.app).getNextStartedService());
    assertTrue(text(screen.problem), text(screen.problem).contains("permission"));
    assertFalse(screen.on.isChecked());
  }

  @Test
  public void switchingOffEndsTheActivityAndLetsThePhoneSleep() throws Exception {
    Screen screen = start();
    String activity = phone.move(90);
    assertTrue(ShadowPowerManager.getLatestWakeLock().isHeld());

    screen.on.setChecked(false);
    assertNotNull(shadowOf(phone.app).getNextStoppedService());
    phone.turnOff();

    assertEquals("Off", text(screen.activity));
    assertTrue(phone.sensors.getListeners().isEmpty());
    assertFalse(ShadowPowerManager.getLatestWakeLock().isHeld());
    phone.app.onCreate();
    assertEquals(singletonMap(activity, 1L), phone.app.today.minutes());
  }

  @Test
  public void aWakeUpSensorIsBatchedAndNeedsNoWakeLock() throws Exception {
    phone.fitAccelerometer(true);
    start();
    assertEquals(5_000_000, ((Batches) phone.sensors).latencyUs);
    assertFalse(ShadowPowerManager.getLatestWakeLock().isHeld());
  }

  @Test
  public void aMissingSensorIsExplained() throws Exception {
    phone.sensors.removeSensor(phone.accelerometer);
    assertTrue(text(start().problem).startsWith("This phone's sensors cannot feed"));
  }

  @Test
  public void goesOnAfterARestartUnlessItWasSwitchedOff() {
    shadowOf(phone.app).grantPermissions(ACTIVITY_RECOGNITION);
    for (boolean on : new boolean[] {false, true}) {
      phone.app.setOn(on);
      phone.app.sendBroadcast(new Intent(Intent.ACTION_BOOT_COMPLETED));
      ShadowLooper.idleMainLooper();
      assertEquals(on, shadowOf(phone.app).getNextStartedService() != null);
    }
  }

  @Test
  @SuppressWarnings("deprecation") // getNetworkType's successor came after API 24
  public void theRunningServiceTakesUpWhatTheBackgroundJobDownloads() throws Exception {
    Screen screen = start();
    try (FaultyServer server = new FaultyServer()) {
      server.release(7);
      server.instead.put("latest.json", FaultyServer.reply(401, "Server", "test", ""));
      screen.address.setText(server.url("manifest.json").toString());
      screen.download.performClick();
      phone.await(() -> text(screen.problem).endsWith("check the token."));
      JobInfo job = phone.app.getSystemService(JobScheduler.class).getAllPendingJobs().get(0);
      assertEquals(JobInfo.NETWORK_TYPE_UNMETERED, job.getNetworkType());
      assertTrue(job.isPeriodic());
      phone.activity.close();

      server.instead.clear();
      UpdateJob service = Robolectric.setupService(UpdateJob.class);
      assertTrue(service.onStartJob(null));
      ShadowJobService outcome = Shadow.extract(service);
      phone.await(outcome::getIsJobFinished);
      assertFalse(outcome.getIsRescheduleNeeded());
    }
    phone.await(() -> phone.app.manifest.version == 7);
    assertEquals(1, phone.sensors.getListeners().size());
    assertEquals(phone.move(60), phone.app.activity);
  }

  /** A first start, with no server. */
  private Screen start() throws Exception {
    Screen screen = phone.open();
    assertNull(shadowOf(phone.app).getNextStartedService());
    String[] asked =
        shadowOf(phone.activity.get()).getLastRequestedPermission().requestedPermissions;
    assertArrayEquals(new String[] {ACTIVITY_RECOGNITION, POST_NOTIFICATIONS}, asked);
    shadowOf(phone.app).grantPermissions(ACTIVITY_RECOGNITION);
    phone.activity.get().onRequestPermissionsResult(0, asked, new int[] {0, -1});
    phone.runTheService();
    return screen;
  }

  private static String text(TextView view) {
    return view.getText().toString();
  }

  /** Robolectric's own sensors forget the latency that they were asked for. */
  @Implements(android.hardware.SensorManager.class)
  public static class Batches extends ShadowSensorManager {
    int latencyUs;

    @Override
    @Implementation
    protected boolean registerListener(
        SensorEventListener listener, Sensor sensor, int periodUs, int latencyUs) {
      this.latencyUs = latencyUs;
      return super.registerListener(listener, sensor, periodUs, latencyUs);
    }
  }
}
