package org.harpipeline.example;

import android.content.Context;
import android.content.SharedPreferences;
import android.content.res.AssetManager;
import java.io.File;
import java.io.IOException;
import java.net.URL;
import org.harpipeline.android.Release;
import org.harpipeline.android.Updater;

/** Where this app's model comes from. */
final class Models {
  private final SharedPreferences settings;
  private final AssetManager assets;
  private final Updater updater;

  Models(Context context) {
    settings = context.getSharedPreferences("server", Context.MODE_PRIVATE);
    assets = context.getAssets();
    updater = new Updater(new File(context.getNoBackupFilesDir(), "model"), new LiteEngine());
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

  void update() throws IOException {
    updater.update(new URL(address()), token());
  }

  /**
   * The last good download, else the version in {@code assets/model} if there is one, else null.
   */
  Release current() throws IOException {
    boolean bundled = assets.list("model").length > 0;
    return updater.current(bundled ? name -> assets.open("model/" + name) : null);
  }
}
