package org.harpipeline.android;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.Assume.assumeTrue;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URL;
import java.net.URLConnection;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.Objects;
import org.json.JSONException;
import org.json.JSONObject;

/** What tests/clients/test_android.py provides: a trained model and LiteRT. */
public final class Fixtures {
  private Fixtures() {}

  public static String get(String name) {
    boolean provided = System.getProperty("har.pulled") != null;
    assumeTrue("needs a model: run pytest tests/clients/test_android.py", provided);
    return Objects.requireNonNull(System.getProperty("har." + name), name);
  }

  /** A file of the pulled model. */
  public static byte[] pulled(String name) throws IOException {
    return Files.readAllBytes(Paths.get(get("pulled"), name));
  }

  public static JSONObject json(byte[] content) throws JSONException {
    return new JSONObject(new String(content, UTF_8));
  }

  /** Desktop LiteRT runs the file next door, so that these tests run on any system. */
  public static Engine engine(String version) {
    String address = get("litert");
    return new Engine() {
      @Override
      public String version() {
        return version;
      }

      @Override
      public Model load(ByteBuffer tflite) {
        byte[] file = new byte[tflite.remaining()];
        tflite.get(file);
        return window -> run(address, file, window);
      }
    };
  }

  private static float[] run(String address, byte[] file, float[] window) {
    try {
      URLConnection request = new URL(address).openConnection();
      request.setDoOutput(true);
      try (DataOutputStream out = new DataOutputStream(request.getOutputStream())) {
        out.writeInt(file.length);
        out.write(file);
        for (float value : window) {
          out.writeFloat(value);
        }
      }
      try (DataInputStream in = new DataInputStream(request.getInputStream())) {
        float[] output = new float[request.getContentLength() / 4];
        for (int i = 0; i < output.length; i++) {
          output[i] = in.readFloat();
        }
        return output;
      }
    } catch (IOException fault) {
      throw new UncheckedIOException(fault);
    }
  }
}
