package org.harpipeline.android;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.net.URL;
import java.util.Arrays;
import java.util.List;
import org.harpipeline.android.Server.Offer;
import org.json.JSONException;
import org.json.JSONObject;

/**
 * Keeps a phone on the version that the server has released, whether its number is higher or lower.
 *
 * <p>Files are stored under their hashes, and one small record names the version in use. Replacing
 * that record is the only step that changes the model, so a failure or a power cut at any other
 * moment leaves the last good one. Both methods block: call them off the main thread.
 */
public final class Updater {
  private static final int FORMAT = 1;
  private static final String RECORD = "current.json";

  // Static, because a background job and a screen each make their own Updater for one folder.
  private static final Object UPDATING = new Object();
  private static final Object READING = new Object();

  private final File folder;
  private final Engine engine;

  /** The folder is for one model, and should be under {@code getNoBackupFilesDir()}. */
  public Updater(File folder, Engine engine) {
    this.folder = folder;
    this.engine = engine;
  }

  /**
   * The last good download, else the bundled version, else null. Needs no network.
   *
   * @param bundled a version shipped with the app, or null
   * @throws IOException if the bundled version is needed and fails its checks
   */
  public Release current(Release.Folder bundled) throws IOException {
    Release stored;
    synchronized (READING) {
      stored = usable(record());
    }
    return stored != null || bundled == null ? stored : Release.read(bundled, engine);
  }

  /**
   * Installs the released version, and returns whether {@link #current} has changed.
   *
   * @param manifestUrl such as {@code https://host/v1/models/wisdm/latest/manifest.json}
   * @param token the server's token, or null
   * @throws RefusedException if this app cannot use the released version
   * @throws IOException if the download failed, and is worth trying again
   */
  public boolean update(URL manifestUrl, String token) throws IOException {
    synchronized (UPDATING) {
      Server server = new Server(manifestUrl, token);
      Offer old = record();
      boolean intact = usable(old) != null;
      Offer offer = server.manifest(intact ? old.etag : "");
      if (offer == null) {
        return false;
      }
      offer.manifest.requireRuntime(engine.version());
      if (!folder.isDirectory() && !folder.mkdirs()) {
        throw new IOException("Cannot make " + folder + "; give the updater a private folder.");
      }
      removeAllBut(offer, intact ? old : offer);
      fetch(server, offer.manifest.tflite);
      fetch(server, offer.manifest.golden);
      check(offer.manifest);
      synchronized (READING) {
        commit(offer);
        removeAllBut(offer, offer);
      }
      return !intact || !old.manifest.text.equals(offer.manifest.text);
    }
  }

  private void fetch(Server server, Manifest.Entry entry) throws IOException {
    File file = new File(folder, entry.sha256);
    boolean fromNothing = !file.exists();
    server.complete(entry, file);
    try {
      Release.verified(name -> new FileInputStream(file), entry);
    } catch (IOException damaged) {
      if (!file.delete() || fromNothing) {
        throw damaged;
      }
      fetch(server, entry); // the damage may have been in the part that was already here
    }
  }

  private Release check(Manifest manifest) throws IOException {
    return Release.check(
        manifest,
        name -> {
          Manifest.Entry entry =
              name.equals(manifest.tflite.name) ? manifest.tflite : manifest.golden;
          return new FileInputStream(new File(folder, entry.sha256));
        },
        engine);
  }

  private Release usable(Offer stored) {
    try {
      return stored == null ? null : check(stored.manifest);
    } catch (IOException damaged) {
      return null;
    }
  }

  private Offer record() {
    try {
      JSONObject json = new JSONObject(Release.text(new FileInputStream(new File(folder, RECORD))));
      return json.getInt("format") == FORMAT
          ? new Offer(Manifest.parse(json.getString("manifest")), json.getString("etag"))
          : null;
    } catch (IOException | JSONException absentOrDamaged) {
      return null;
    }
  }

  private void commit(Offer offer) throws IOException {
    File draft = new File(folder, RECORD + ".unfinished");
    try (FileOutputStream out = new FileOutputStream(draft)) {
      JSONObject json = new JSONObject().put("format", FORMAT).put("etag", offer.etag);
      out.write(json.put("manifest", offer.manifest.text).toString().getBytes(UTF_8));
      out.getFD().sync();
    } catch (JSONException impossible) {
      throw new AssertionError(impossible);
    }
    if (!draft.renameTo(new File(folder, RECORD))) {
      throw new IOException("Cannot replace " + RECORD + " in " + folder + "; free some space.");
    }
  }

  private void removeAllBut(Offer one, Offer other) {
    List<String> kept =
        Arrays.asList(
            one.manifest.tflite.sha256,
            one.manifest.golden.sha256,
            other.manifest.tflite.sha256,
            other.manifest.golden.sha256);
    File[] stale =
        folder.listFiles((parent, name) -> name.matches("[0-9a-f]{64}") && !kept.contains(name));
    for (File file : stale == null ? new File[0] : stale) {
      file.delete();
    }
  }
}
