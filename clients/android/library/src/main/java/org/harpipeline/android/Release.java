package org.harpipeline.android;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;

/** A version whose files match their hashes, and which has passed its self-test on this phone. */
public final class Release {
  private static final int MAX_TEXT_BYTES = 16 << 20;

  /** A folder that {@code har models pull} wrote, such as one among the app's assets. */
  public interface Folder {
    InputStream open(String name) throws IOException;
  }

  public final Manifest manifest;
  private final byte[] tflite;

  private Release(Manifest manifest, byte[] tflite) {
    this.manifest = manifest;
    this.tflite = tflite;
  }

  /** Reads and checks {@code manifest.json}, {@code model.tflite} and any {@code golden.json}. */
  public static Release read(Folder folder, Engine engine) throws IOException {
    return check(manifest(folder), folder, engine);
  }

  /** The model's file, in the kind of buffer that an interpreter takes. */
  public ByteBuffer tflite() {
    ByteBuffer buffer = ByteBuffer.allocateDirect(tflite.length).order(ByteOrder.nativeOrder());
    buffer.put(tflite).rewind();
    return buffer;
  }

  static Manifest manifest(Folder folder) throws IOException {
    return Manifest.parse(text(folder.open("manifest.json")));
  }

  static Release check(Manifest manifest, Folder folder, Engine engine) throws IOException {
    manifest.requireRuntime(engine.version());
    Release release = new Release(manifest, verified(folder, manifest.tflite));
    String golden =
        manifest.golden == null ? null : new String(verified(folder, manifest.golden), UTF_8);
    try {
      Model model = engine.load(release.tflite());
      try {
        SelfTest.run(manifest, model, golden);
      } finally {
        if (model instanceof AutoCloseable) {
          ((AutoCloseable) model).close();
        }
      }
    } catch (RefusedException refusal) {
      throw refusal;
    } catch (Exception fault) {
      throw new RefusedException(
          manifest + " does not run here (" + fault + "); update the app or use another version.");
    }
    return release;
  }

  static byte[] verified(Folder folder, Manifest.Entry entry) throws IOException {
    byte[] content = bytes(folder.open(entry.name), entry.bytes);
    if (content.length != entry.bytes || !sha256(content).equals(entry.sha256)) {
      throw new IOException(
          entry.name + " does not have the size and hash in its manifest; download it again.");
    }
    return content;
  }

  static String text(InputStream source) throws IOException {
    return new String(bytes(source, MAX_TEXT_BYTES), UTF_8);
  }

  static String sha256(String text) {
    return sha256(text.getBytes(UTF_8));
  }

  static String sha256(byte[] content) {
    try {
      byte[] digest = MessageDigest.getInstance("SHA-256").digest(content);
      return String.format("%064x", new BigInteger(1, digest));
    } catch (NoSuchAlgorithmException impossible) {
      throw new AssertionError(impossible);
    }
  }

  /** Stops soon after the limit, and closes the source. */
  private static byte[] bytes(InputStream source, int limit) throws IOException {
    try (InputStream in = source) {
      ByteArrayOutputStream content = new ByteArrayOutputStream();
      byte[] chunk = new byte[8192];
      for (int n; content.size() <= limit && (n = in.read(chunk)) >= 0; ) {
        content.write(chunk, 0, n);
      }
      return content.toByteArray();
    }
  }
}
