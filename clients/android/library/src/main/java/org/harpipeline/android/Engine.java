package org.harpipeline.android;

import java.nio.ByteBuffer;

/** The app's TensorFlow Lite or LiteRT. The library depends on neither. */
public interface Engine {
  /** Such as {@code 2.14.0}. */
  String version();

  /** If the library loads a model to test it, it closes one that is {@link AutoCloseable}. */
  Model load(ByteBuffer tflite);
}
