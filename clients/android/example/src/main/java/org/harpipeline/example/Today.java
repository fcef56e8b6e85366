package org.harpipeline.example;

import android.content.SharedPreferences;
import java.util.Calendar;
import java.util.GregorianCalendar;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.LongSupplier;

/** The time spent in each activity since midnight. Times are milliseconds since 1970. */
final class Today {
  private static final long MINUTE_MS = 60_000;

  private final SharedPreferences stored;
  private final LongSupplier clock;
  private final Map<String, Long> spentMs = new TreeMap<>();
  private String day = "";
  private long midnightMs;
  private long savedAtMs;

  Today(SharedPreferences stored, LongSupplier clock) {
    this.stored = stored;
    this.clock = clock;
  }

  /** A span that runs backwards is taken off again. */
  void add(String activity, long fromMs, long toMs) {
    turnToToday();
    spentMs.merge(activity, Math.max(toMs, midnightMs) - Math.max(fromMs, midnightMs), Long::sum);
    if (Math.abs(clock.getAsLong() - savedAtMs) >= MINUTE_MS) {
      save();
    }
  }

  Map<String, Long> minutes() {
    turnToToday();
    Map<String, Long> minutes = new TreeMap<>();
    spentMs.forEach((activity, ms) -> minutes.put(activity, ms / MINUTE_MS));
    return minutes;
  }

  void save() {
    turnToToday();
    SharedPreferences.Editor editor = stored.edit().clear();
    spentMs.forEach((activity, ms) -> editor.putLong(day + activity, ms));
    editor.apply();
    savedAtMs = clock.getAsLong();
  }

  private void turnToToday() {
    Calendar now = new GregorianCalendar();
    now.setTimeInMillis(clock.getAsLong());
    int year = now.get(Calendar.YEAR);
    String date = year + "-" + now.get(Calendar.DAY_OF_YEAR) + " ";
    if (date.equals(day)) {
      return;
    }
    day = date;
    midnightMs =
        new GregorianCalendar(year, now.get(Calendar.MONTH), now.get(Calendar.DAY_OF_MONTH))
            .getTimeInMillis();
    spentMs.clear();
    for (String key : stored.getAll().keySet()) {
      if (key.startsWith(day)) {
        spentMs.put(key.substring(day.length()), stored.getLong(key, 0));
      }
    }
  }
}
