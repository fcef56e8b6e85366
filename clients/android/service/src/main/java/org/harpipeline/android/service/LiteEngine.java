package org.harpipeline.android.service;

import java.nio.ByteBuffer;
import java.nio.FloatBuffer;
import org.harpipeline.android.Engine;
import org.harpipeline.android.Model;
import org.tensorflow.lite.Interpreter;
import org.tensorflow.lite.TensorFlowLite;

/** The LiteRT 1.x or TensorFlow Lite that the app depends on, as the library sees it. */
public final class LiteEngine implements Engine {
  @Override
  public String version() {
    return TensorFlowLite.runtimeVersion();
  }

  @Override
  public LiteModel load(ByteBuffer tflite) {
    return new LiteModel(new Interpreter(tflite));
  }

  /** Holds native memory until it is closed. */
  public static final class LiteModel implements Model, AutoCloseable {
    private final Interpreter interpreter;

    private LiteModel(Interpreter interpreter) {
      this.interpreter = interpreter;
    }

    @Override
    public float[] run(float[] window) {
      float[] output = new float[interpreter.getOutputTensor(0).numElements()];
      interpreter.run(FloatBuffer.wrap(window), FloatBuffer.wrap(output));
      return output;
    }

    @Override
    public void close() {
      interpreter.close();
    }
  }
}
