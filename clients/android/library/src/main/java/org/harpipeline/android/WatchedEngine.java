package org.harpipeline.android;

import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.Callable;

/**
 * Keeps a note on disk for the length of each call into the interpreter. A native crash cannot be
 * caught, but it leaves the note behind. The calls are short, so that an app which is killed for
 * another reason seldom blames the model.
 */
final class WatchedEngine implements Engine {
  private final Engine engine;
  private final File note;

  WatchedEngine(Engine engine, File note) {
    this.engine = engine;
    this.note = note;
  }

  @Override
  public String version() {
    return engine.version();
  }

  @Override
  public Model load(ByteBuffer tflite) {
    return new WatchedModel(watch(() -> engine.load(tflite)));
  }

  private final class WatchedModel implements Model, AutoCloseable {
    private final Model model;

    WatchedModel(Model model) {
      this.model = model;
    }

    @Override
    public float[] run(float[] window) {
      return watch(() -> model.run(window));
    }

    @Override
    public void close() {
      watch(
          () -> {
            if (model instanceof AutoCloseable) {
              ((AutoCloseable) model).close();
            }
            return null;
          });
    }
  }

  /** An {@link Error} ends the app as a native crash does, so it too leaves the note. */
  private <T> T watch(Callable<T> call) {
    boolean noted = writeNote();
    T result = null;
    RuntimeException failure = null;
    try {
      result = call.call();
    } catch (Exception fault) {
      failure =
          fault instanceof RuntimeException
              ? (RuntimeException) fault
              : new IllegalStateException(fault);
    }
    if (noted) {
      note.delete();
    }
    if (failure != null) {
      throw failure;
    }
    return result;
  }

  /** Not synced: it has to outlive the process, and had better not outlive a power cut. */
  private boolean writeNote() {
    try {
      return note.createNewFile();
    } catch (IOException diskFull) {
      return false; // which must not cost the app its model
    }
  }
}
