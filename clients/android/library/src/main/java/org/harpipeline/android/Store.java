package org.harpipeline.android;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.net.URL;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.json.JSONException;

/**
 * The updater's folder.
 *
 * <p>Files are stored under their hashes, and one small record names the versions. Replacing that
 * record is the only step that changes the model, so a failure or a power cut at any other moment
 * leaves the last good one.
 */
final class Store {
  private static final String RECORD = "current.json";

  private final File folder;

  Store(File folder) {
    this.folder = folder;
  }

  /** The files that a phone needs. */
  static List<Manifest.Entry> entries(Manifest manifest) {
    return manifest.golden == null
        ? Collections.singletonList(manifest.tflite)
        : Arrays.asList(manifest.tflite, manifest.golden);
  }

  State read() {
    try {
      return State.parse(record());
    } catch (JSONException absentOrDamaged) {
      return new State();
    }
  }

  void write(State state) throws IOException {
    String text = state.encode();
    if (text.equals(record())) {
      return;
    }
    makeFolder();
    File draft = new File(folder, RECORD + ".unfinished");
    try (FileOutputStream out = new FileOutputStream(draft)) {
      out.write(text.getBytes(UTF_8));
      out.getFD().sync();
    }
    if (!draft.renameTo(new File(folder, RECORD))) {
      throw new IOException("Cannot replace " + RECORD + " in " + folder + "; free some space.");
    }
  }

  void fetch(Server server, URL address, Manifest.Entry entry) throws IOException {
    makeFolder();
    File file = file(entry);
    boolean fromNothing = !file.exists();
    server.complete(address, entry, file);
    try {
      verify(entry);
    } catch (IOException damaged) {
      if (!file.delete() || fromNothing) {
        throw damaged;
      }
      fetch(server, address, entry); // the damage may have been in the part that was already here
    }
  }

  /** Checks and runs a stored version, unless it has crashed the app before. */
  Release load(Manifest manifest, Engine engine) throws IOException {
    requireNoCrash(manifest);
    return Release.check(
        manifest,
        name ->
            new FileInputStream(
                file(name.equals(manifest.tflite.name) ? manifest.tflite : manifest.golden)),
        new WatchedEngine(engine, crashNote(manifest)));
  }

  void requireNoCrash(Manifest manifest) throws RefusedException {
    if (crashNote(manifest).exists()) {
      throw new RefusedException(
          manifest + " crashed this app, and is not tried again; roll back or release another.");
    }
  }

  boolean isSound(Manifest manifest) {
    return !crashNote(manifest).exists() && holds(manifest);
  }

  /** Whether the files are here and match their hashes. It runs nothing. */
  boolean holds(Manifest manifest) {
    try {
      for (Manifest.Entry entry : entries(manifest)) {
        verify(entry);
      }
      return true;
    } catch (IOException absentOrDamaged) {
      return false;
    }
  }

  void keepOnly(List<Manifest> manifests) {
    Set<String> kept = new HashSet<>();
    for (Manifest manifest : manifests) {
      entries(manifest).forEach(entry -> kept.add(entry.sha256));
    }
    File[] stale =
        folder.listFiles((parent, name) -> name.matches("[0-9a-f]{64}") && !kept.contains(name));
    for (File file : stale == null ? new File[0] : stale) {
      file.delete();
    }
  }

  private void verify(Manifest.Entry entry) throws IOException {
    Release.verified(name -> new FileInputStream(file(entry)), entry);
  }

  private File file(Manifest.Entry entry) {
    return new File(folder, entry.sha256);
  }

  private File crashNote(Manifest manifest) {
    return new File(folder, "crashed-" + Release.sha256(manifest.text));
  }

  private String record() {
    try {
      return Release.text(new FileInputStream(new File(folder, RECORD)));
    } catch (IOException absent) {
      return "";
    }
  }

  private void makeFolder() throws IOException {
    if (!folder.mkdirs() && !folder.isDirectory()) {
      throw new IOException("Cannot make " + folder + "; give the updater a private folder.");
    }
  }
}
