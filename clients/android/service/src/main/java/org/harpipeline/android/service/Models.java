package org.harpipeline.android.service;

import android.content.Context;
import android.content.SharedPreferences;
import android.content.res.AssetManager;
import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArraySet;
import org.harpipeline.android.Release;
import org.harpipeline.android.Updater;

/** An app's model: the one in {@code assets/model}, or a download. Call it off the main thread. */
public final class Models {
  /** The running services, which take up a download at once. */
  static final Set<Runnable> WATCHERS = new CopyOnWriteArraySet<>();

  /**
   * Give it keys and vetoes. It has an install id already, and vetoes what this phone's sensors
   * cannot feed.
   */
  public final Updater updater;

  private final AssetManager assets;

  public Models(Context context) {
    assets = context.getAssets();
    updater =
        new Updater(new File(context.getNoBackupFilesDir(), "model"), new LiteEngine())
            .installId(installId(context))
            .accepting(manifest -> Sensing.canFeed(context, manifest));
  }

  /** As {@link Updater#current}. */
  public Release current() throws IOException {
    String[] bundled = assets.list("model");
    boolean hasBundle = bundled != null && bundled.length > 0;
    return updater.current(hasBundle ? name -> assets.open("model/" + name) : null);
  }

  /** As {@link Updater#update}. A {@link RecognitionService} in this process changes over. */
  public boolean update(URL manifestUrl, String token) throws IOException {
    boolean changed = updater.update(manifestUrl, token);
    current(); // shows the updater the bundle, so that this answer counts as the later of the two
    if (changed) {
      WATCHERS.forEach(Runnable::run);
    }
    return changed;
  }

  private static synchronized String installId(Context context) {
    SharedPreferences kept = context.getSharedPreferences("har-pipeline", Context.MODE_PRIVATE);
    if (!kept.contains("install_id")) {
      kept.edit().putString("install_id", UUID.randomUUID().toString()).apply();
    }
    return kept.getString("install_id", null);
  }
}
