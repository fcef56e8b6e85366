package org.harpipeline.example;

import static java.util.Collections.emptyMap;
import static java.util.Collections.singletonMap;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertNotNull;
import static org.robolectric.Shadows.shadowOf;

import android.content.SharedPreferences;
import java.util.GregorianCalendar;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.Test;
import org.junit.runner.RunWith;
import org.robolectric.RobolectricTestRunner;
import org.robolectric.RuntimeEnvironment;
import org.robolectric.annotation.Config;

/** The app on Android 7.0, which has no such permissions, channels or types of service. */
@RunWith(RobolectricTestRunner.class)
@Config(sdk = 24)
public class OldestAndroidTest {
  private static final long MINUTE = 60_000;

  @Test
  public void recognisesWithItsScreenClosedAndAsksForNothing() throws Exception {
    Phone phone = new Phone();
    phone.open();
    phone.runTheService();
    assertNotNull(shadowOf(phone.service.get()).getLastForegroundNotification());
    phone.activity.close();
    assertEquals(singletonMap(phone.move(90), 1L), phone.app.today.minutes());
    phone.turnOff();
  }

  @Test
  public void theMinutesStartAgainAtMidnight() {
    long midnight = new GregorianCalendar(2026, 0, 1).getTimeInMillis();
    AtomicLong now = new AtomicLong(midnight - 5 * MINUTE);
    SharedPreferences stored = RuntimeEnvironment.getApplication().getSharedPreferences("t", 0);
    Today today = new Today(stored, now::get);
    today.add("walking", now.get() - 30 * MINUTE, now.get());
    assertEquals(singletonMap("walking", 30L), new Today(stored, now::get).minutes());

    now.set(midnight + 3 * MINUTE);
    assertEquals(emptyMap(), new Today(stored, now::get).minutes());
    today.add("walking", midnight - 5 * MINUTE, now.get());
    today.add("walking", now.get(), now.get() - MINUTE);
    assertEquals(singletonMap("walking", 2L), today.minutes());
  }
}
