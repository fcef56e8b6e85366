package org.harpipeline.example;

import android.app.Application;
import android.content.SharedPreferences;
import java.io.IOException;
import java.net.URL;
import java.util.Arrays;
import java.util.Scanner;
import org.harpipeline.android.Manifest;
import org.harpipeline.android.Prediction;
import org.harpipeline.android.service.Models;

/**
 * The settings, and what the service knows and the screen shows. The fields are the main thread's.
 */
public final class App extends Application {
  private static final String KEY = "public.pem";

  Today today;
  Manifest manifest;
  Prediction prediction;
  String activity;
  String problem = "";
  Runnable onChange = () -> {};
  private SharedPreferences settings;

  @Override
  public void onCreate() {
    super.onCreate();
    settings = getSharedPreferences("server", MODE_PRIVATE);
    today = new Today(getSharedPreferences("today", MODE_PRIVATE), System::currentTimeMillis);
  }

  boolean isOn() {
    return settings.getBoolean("on", true);
  }

  void setOn(boolean on) {
    settings.edit().putBoolean("on", on).apply();
  }

  String address() {
    return settings.getString("address", "");
  }

  String token() {
    return settings.getString("token", "");
  }

  void setServer(String address, String token) {
    settings.edit().putString("address", address.trim()).putString("token", token).apply();
  }

  void report(String problem) {
    this.problem = problem;
    onChange.run();
  }

  /**
   * Blocks. With a {@code public.pem} among its assets, the app takes only what that key signed.
   */
  void update() throws IOException {
    Models models = new Models(this);
    if (Arrays.asList(getAssets().list("")).contains(KEY)) {
      try (Scanner pem = new Scanner(getAssets().open(KEY), "UTF-8")) {
        models.updater.trusting(pem.useDelimiter("\\A").next());
      }
    }
    models.update(new URL(address()), token());
  }
}
