package org.harpipeline.android;

import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.util.function.Predicate;

/**
 * Keeps a phone on the version that the server has released, whether its number is higher or lower.
 *
 * <p>Whatever fails, the last good model stays. {@link #current} and {@link #update} block: call
 * them off the main thread.
 */
public final class Updater {
  // Static, because a background job and a screen each make their own Updater for one folder.
  private static final Object UPDATING = new Object();
  private static final Object READING = new Object();

  private final Store store;
  private final Engine engine;
  private final Keys keys = new Keys();
  private String installId;
  private Predicate<Manifest> accepts = manifest -> true;

  // An app's update ends its process, so what this object has heard is newer than the bundle.
  private boolean sawBundle;
  private boolean answeredFirst;

  /** The folder is for one model, and should be under {@code getNoBackupFilesDir()}. */
  public Updater(File folder, Engine engine) {
    store = new Store(folder);
    this.engine = engine;
  }

  /**
   * Takes only releases that this key signed. Call it again to hold a second key.
   *
   * @param publicKey the text of a {@code public.pem} from {@code har keys new}
   */
  public Updater trusting(String publicKey) {
    keys.add(publicKey);
    return this;
  }

  /** Joins roll-outs. The id is any text that this install keeps, and it is never sent. */
  public Updater installId(String id) {
    installId = id;
    return this;
  }

  /** Refuses, before downloading it, a version that fails this rule or an earlier one. */
  public Updater accepting(Predicate<Manifest> rule) {
    accepts = accepts.and(rule);
    return this;
  }

  /**
   * The last good download, else the one before it, else the bundled version, else null. A newer
   * bundled version that came after the download goes first, until the server next answers. Needs
   * no network.
   *
   * @param bundled a version shipped with the app, or null
   * @throws IOException if the bundled version is needed and fails its checks
   */
  public Release current(Release.Folder bundled) throws IOException {
    synchronized (READING) {
      State state = store.read();
      if (bundled != null) {
        try {
          noteBundle(state, Release.manifest(bundled));
          if (state.bundleWins) {
            return Release.read(bundled, engine);
          }
        } catch (IOException unusable) {
          // A download may do instead. If none does, the last line reports this.
        }
      }
      for (Manifest manifest : state.downloads()) {
        try {
          return store.load(manifest, engine);
        } catch (IOException damagedOrCrashed) {
          continue;
        }
      }
    }
    return bundled == null ? null : Release.read(bundled, engine);
  }

  /**
   * Installs the released version, and returns whether {@link #current} has changed. It runs no
   * model before the server has answered.
   *
   * @param manifestUrl such as {@code https://host/v1/models/wisdm/latest/manifest.json}. With a
   *     key or an install id, the alias's statement is read in its place
   * @param token the server's token, or null
   * @throws RefusedException if this app cannot use or trust the released version
   * @throws IOException if the download failed, and is worth trying again
   */
  public boolean update(URL manifestUrl, String token) throws IOException {
    synchronized (UPDATING) {
      Server server = new Server(manifestUrl, token);
      State old = store.read();
      Offer offer = Offer.ask(server, keys, installId, old);
      offer.manifest.requireRuntime(engine.version());
      synchronized (READING) {
        store.requireNoCrash(offer.manifest);
      }
      boolean changed = !old.uses(offer.manifest) || !store.holds(offer.manifest);
      if (changed) {
        download(server, offer, old);
      }
      synchronized (READING) {
        if (changed) {
          store.load(offer.manifest, engine);
        }
        State state = store.read();
        state.accept(offer, state.current != null && store.isSound(state.current));
        store.write(state);
        store.keepOnly(state.downloads());
        answeredFirst = !sawBundle;
      }
      return changed;
    }
  }

  private void download(Server server, Offer offer, State old) throws IOException {
    if (!accepts.test(offer.manifest)) {
      throw new RefusedException(
          "This app has vetoed " + offer.manifest + "; update the app or release another version.");
    }
    store.keepOnly(old.downloadsAnd(offer.manifest));
    for (Manifest.Entry entry : Store.entries(offer.manifest)) {
      store.fetch(server, offer.address(entry), entry);
    }
  }

  private void noteBundle(State state, Manifest bundle) {
    state.seeBundle(bundle, answeredFirst);
    sawBundle = true;
    answeredFirst = false;
    try {
      store.write(state);
    } catch (IOException diskFull) {
      // The same is worked out again at the next start.
    }
  }
}
