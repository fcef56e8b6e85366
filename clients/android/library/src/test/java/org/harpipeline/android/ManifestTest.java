package org.harpipeline.android;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;

import java.util.Collections;
import org.junit.Test;

public class ManifestTest {
  private static final String FILE = "{'sha256': '" + String.format("%064d", 0) + "', 'bytes': 1}";
  private static final String TEXT =
      ("{'schema': 1, 'model': 'm', 'version': 3, 'min_runtime': '2.14', 'labels': ['a'],"
              + "'input': {'shape': [1, 200, 3], 'rate_hz': 20, 'units': ['m/s^2', 'm/s^2', 'm/s^2'],"
              + "'channels': ['accel_x', 'accel_y', 'accel_z']},"
              + "'resampling': {'rule': 'mean-or-linear', 'max_gap_s': 1, 'min_rate_hz': 8},"
              + "'decision': {'hop_samples': 40, 'smooth_windows': 3, 'min_confidence': 0.6},"
              + "'metrics': {'caveat': null}, 'a later key': [],"
              + ("'files': {'model.tflite': " + FILE + ", 'golden.json': " + FILE + "}}"))
          .replace('\'', '"');

  private static final String POSTURE =
      "'posture': {'upright': 'a', 'seated': 'b', 'walks': ['c']}".replace('\'', '"');

  @Test
  public void aModelThatDoesNotDescribeItsInputIsReadButNotRecognized() throws Exception {
    String text =
        "{'schema': 1, 'model': 'm', 'version': 1, 'files': {'model.tflite': " + FILE + "}}";
    Manifest manifest = Manifest.parse(text.replace('\'', '"'));
    manifest.requireRuntime("1.15");
    assertThrows(IllegalArgumentException.class, () -> new Recognizer(manifest, window -> window));
  }

  @Test
  public void optionalKeysHaveDefaultsAndUnknownKeysAreIgnored() throws Exception {
    Manifest manifest = Manifest.parse(TEXT);
    assertEquals(Collections.singletonList(Sensor.ACCEL), manifest.sensors);
    assertEquals(3.0, manifest.minGravityMs2, 0);
    assertEquals("", manifest.caveat);
  }

  @Test
  public void whatThisLibraryDoesNotKnowIsRefused() {
    String[][] changes = {
      {"\"schema\": 1", "\"schema\": 2", "unknown schema 2"},
      {"accel_", "body_accel_", "phones have no channel body_accel_x"},
      {"accel_y", "accel_z", "x, y and z"},
      {"m/s^2", "g", "unknown unit g"},
      {"mean-or-linear", "cubic", "unknown rule cubic"},
      {"200, 3", "200, 6", "do not fit the shape"},
      {"\"hop_samples\": 40", "\"hop_samples\": 0", "not positive"},
      {"\"sha256\": \"000", "\"sha256\": \"../", "no valid hash"},
      {"\"a later key\": []", POSTURE, "posture must name labels"},
      {TEXT, "<html>Sign in to the Wi-Fi</html>", "cannot be used"},
    };
    for (String[] change : changes) {
      String text = TEXT.replace(change[0], change[1]);
      String message =
          assertThrows(RefusedException.class, () -> Manifest.parse(text)).getMessage();
      assertTrue(message, message.contains(change[2]));
    }
  }

  @Test
  public void runtimesAreComparedAsNumbers() throws Exception {
    Manifest manifest = Manifest.parse(TEXT);
    for (String enough : new String[] {"2.14", "2.14.0-rc1", "2.100.0", "3.0.0", "10"}) {
      manifest.requireRuntime(enough);
    }
    for (String old : new String[] {"2.9.1", "2.13.99", "1.15.0", "2", "unknown"}) {
      assertThrows(old, RefusedException.class, () -> manifest.requireRuntime(old));
    }
  }
}
