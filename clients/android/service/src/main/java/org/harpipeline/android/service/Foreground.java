package org.harpipeline.android.service;

import static android.Manifest.permission.ACTIVITY_RECOGNITION;
import static android.Manifest.permission.POST_NOTIFICATIONS;
import static android.content.pm.PackageManager.PERMISSION_GRANTED;
import static android.content.pm.ServiceInfo.FOREGROUND_SERVICE_TYPE_HEALTH;
import static android.os.Build.VERSION.SDK_INT;

import android.app.Activity;
import android.app.Notification;
import android.app.NotificationChannel;
import android.app.NotificationManager;
import android.app.PendingIntent;
import android.app.Service;
import android.content.Context;
import android.content.Intent;

/** What each version of Android asks of a foreground service. */
final class Foreground {
  private static final int ID = 0x4841;
  private static final String CHANNEL = "har-recognition";
  private static final String TITLE = "Recognising your activity";

  /** Exempts a method that looks at {@code SDK_INT} from the build's check against API 24. */
  private @interface ChecksSdk {}

  private Foreground() {}

  static boolean isPermitted(Context context) {
    return SDK_INT < 29 || context.checkSelfPermission(ACTIVITY_RECOGNITION) == PERMISSION_GRANTED;
  }

  /** Without the second permission the service still runs, and its notification is hidden. */
  static void ask(Activity activity) {
    activity.requestPermissions(
        SDK_INT < 33
            ? new String[] {ACTIVITY_RECOGNITION}
            : new String[] {ACTIVITY_RECOGNITION, POST_NOTIFICATIONS},
        ID);
  }

  @ChecksSdk
  static void start(Context context, Intent service) {
    if (SDK_INT < 26) {
      context.startService(service);
    } else {
      context.startForegroundService(service);
    }
  }

  @ChecksSdk
  static void enter(Service service, Notification notification) {
    if (SDK_INT < 34) {
      service.startForeground(ID, notification);
    } else {
      service.startForeground(ID, notification, FOREGROUND_SERVICE_TYPE_HEALTH);
    }
  }

  @ChecksSdk
  @SuppressWarnings("deprecation") // the builder that takes a channel came with API 26
  static Notification.Builder notification(Context context) {
    Notification.Builder builder =
        new Notification.Builder(context)
            .setSmallIcon(android.R.drawable.ic_menu_directions)
            .setContentTitle(TITLE)
            .setOngoing(true);
    Intent open = context.getPackageManager().getLaunchIntentForPackage(context.getPackageName());
    if (open != null) {
      builder.setContentIntent(
          PendingIntent.getActivity(context, ID, open, PendingIntent.FLAG_IMMUTABLE));
    }
    if (SDK_INT >= 26) {
      context
          .getSystemService(NotificationManager.class)
          .createNotificationChannel(
              new NotificationChannel(CHANNEL, TITLE, NotificationManager.IMPORTANCE_LOW));
      builder.setChannelId(CHANNEL);
    }
    return builder;
  }
}
