package org.harpipeline.example;

import android.content.BroadcastReceiver;
import android.content.Context;
import android.content.Intent;
import org.harpipeline.android.service.RecognitionService;

/** Goes on after the phone has restarted or the app has been updated. */
public final class Restart extends BroadcastReceiver {
  @Override
  public void onReceive(Context context, Intent intent) {
    if (((App) context.getApplicationContext()).isOn()) {
      RecognitionService.start(context, Tracker.class);
    }
  }
}
