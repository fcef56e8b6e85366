package org.harpipeline.android;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertNull;
import static org.junit.Assert.assertTrue;

import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.List;
import org.json.JSONArray;
import org.json.JSONObject;
import org.junit.BeforeClass;
import org.junit.Test;

public class RecognizerTest {
  private static JSONObject shared;
  private static Manifest manifest;

  @BeforeClass
  public static void readTheSharedCases() throws Exception {
    shared = Fixtures.json(Files.readAllBytes(Paths.get(Fixtures.get("cases"))));
    manifest = Manifest.parse(shared.getJSONObject("manifest").toString());
  }

  @Test
  public void everySharedCaseGivesPythonsWindowsAndAnswers() throws Exception {
    JSONArray cases = shared.getJSONArray("cases");
    assertTrue(cases.length() > 0);
    for (int i = 0; i < cases.length(); i++) {
      JSONObject expected = cases.getJSONObject(i);
      String name = expected.getString("name");
      List<float[]> windows = new ArrayList<>();
      List<Prediction> predictions = play(expected.getJSONArray("events"), windows);

      assertEquals(name, expected.getJSONArray("windows").length(), windows.size());
      for (int n = 0; n < windows.size(); n++) {
        assertTrue(
            name,
            SelfTest.close(windows.get(n), expected.getJSONArray("windows").getJSONArray(n), 1e-5));
      }
      assertEquals(name, expected.getJSONArray("predictions").length(), predictions.size());
      for (int n = 0; n < predictions.size(); n++) {
        assertSame(name, expected.getJSONArray("predictions").getJSONObject(n), predictions.get(n));
      }
    }
  }

  @Test
  public void aSilentSensorDoesNotMakeTheOthersQueueGrow() {
    Resampler resampler = new Resampler(manifest);
    for (long i = 0; i < 100_000; i++) {
      resampler.offer(0, i * 10_000_000, 0, 9.8f, 0);
      assertNull(resampler.poll());
    }
    assertTrue(resampler.queues.get(0).size() < 10_000);
  }

  @Test
  public void anInfiniteValueIsDropped() {
    assertFalse(new Resampler(manifest).offer(0, 0, Float.POSITIVE_INFINITY, 0, 0));
  }

  private static List<Prediction> play(JSONArray events, List<float[]> windows) throws Exception {
    JSONArray outputs = shared.getJSONArray("outputs");
    float[] reused = new float[manifest.labels.size()];
    Model scripted =
        window -> {
          for (int label = 0; label < reused.length; label++) {
            reused[label] =
                (float) outputs.optJSONArray(windows.size() % outputs.length()).optDouble(label);
          }
          windows.add(window);
          return reused;
        };
    Recognizer recognizer = new Recognizer(manifest, scripted);
    List<Prediction> predictions = new ArrayList<>();
    for (int i = 0; i < events.length(); i++) {
      predictions.addAll(SelfTest.feed(recognizer, events.getJSONObject(i)));
    }
    return predictions;
  }

  private static void assertSame(String name, JSONObject expected, Prediction made)
      throws Exception {
    assertEquals(name, expected.getLong("start_ns"), made.startNs);
    assertEquals(name, expected.getLong("end_ns"), made.endNs);
    assertEquals(name, expected.getString("activity"), made.activity);
    assertEquals(name, expected.getDouble("confidence"), made.confidence, 1e-9);
    JSONObject probabilities = expected.getJSONObject("probabilities");
    assertEquals(name, probabilities.length(), made.probabilities.size());
    for (String label : made.probabilities.keySet()) {
      assertEquals(name, probabilities.getDouble(label), made.probabilities.get(label), 1e-9);
    }
  }
}
