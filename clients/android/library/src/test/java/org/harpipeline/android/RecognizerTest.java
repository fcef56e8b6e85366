package org.harpipeline.android;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertNull;
import static org.junit.Assert.assertTrue;

import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.harpipeline.android.Resampler.Sample;
import org.json.JSONArray;
import org.json.JSONObject;
import org.junit.BeforeClass;
import org.junit.Test;

public class RecognizerTest {
  private static JSONObject conformance;

  @BeforeClass
  public static void readTheConformanceFile() throws Exception {
    String file = System.getProperty("har.conformance", "../../conformance.json");
    conformance = Fixtures.json(Files.readAllBytes(Paths.get(file)));
  }

  @Test
  public void everyStoryGivesItsWindowsPredictionsAndTransitions() throws Exception {
    JSONArray stories = conformance.getJSONArray("stories");
    assertTrue(stories.length() > 0);
    for (int i = 0; i < stories.length(); i++) {
      JSONObject story = stories.getJSONObject(i);
      JSONObject made = play(story);
      for (String key : new String[] {"windows", "predictions", "transitions"}) {
        if (story.has(key)) {
          assertAgrees(story.getString("name") + "/" + key, story.get(key), made.get(key));
        }
      }
    }
  }

  @Test
  public void aSilentSensorDoesNotMakeTheOthersQueueGrow() throws Exception {
    Resampler resampler = new Resampler(manifest("two sensors"));
    for (long i = 0; i < 100_000; i++) {
      resampler.offer(new Sample(0, i * 10_000_000, 0, 9.8f, 0));
      assertNull(resampler.poll());
    }
    assertTrue(resampler.queues.get(0).size() < 10_000);
  }

  @Test
  public void theWildestTimesAndValuesCostNoWindow() throws Exception {
    Recognizer recognizer = new Recognizer(manifest("one sensor"), window -> new float[] {1, 0, 0});
    List<Prediction> made = new ArrayList<>();
    for (long i = 0; i < 30; i++) {
      long timeNs = i * 100_000_000;
      made.addAll(recognizer.add(Sensor.ACCEL, timeNs, 0, 9.8f, 0));
      made.addAll(recognizer.add(Sensor.ACCEL, timeNs, Float.POSITIVE_INFINITY, 0, 0));
      made.addAll(recognizer.add(Sensor.ACCEL, Long.MAX_VALUE, 0, 0, 0));
      made.addAll(recognizer.add(Sensor.ACCEL, Long.MIN_VALUE, 0, 0, 0));
    }
    made.addAll(recognizer.finish());
    assertEquals(5, made.stream().filter(prediction -> "a".equals(prediction.label)).count());
    assertEquals("[ENTER a at 0, EXIT a at 3000000000]", recognizer.transitions().toString());
  }

  private static Manifest manifest(String name) throws Exception {
    return Manifest.parse(conformance.getJSONObject("manifests").getJSONObject(name).toString());
  }

  private static JSONObject play(JSONObject story) throws Exception {
    Manifest manifest = manifest(story.getString("manifest"));
    JSONArray outputs = story.getJSONArray("outputs");
    JSONArray windows = new JSONArray();
    JSONArray predictions = new JSONArray();
    JSONArray transitions = new JSONArray();
    float[] reused = new float[manifest.labels.size()];
    Model scripted =
        window -> {
          JSONArray output = outputs.optJSONArray(windows.length() % outputs.length());
          for (int label = 0; label < reused.length; label++) {
            reused[label] = (float) output.optDouble(label);
          }
          windows.put(JSONObject.wrap(window));
          return reused;
        };
    Recognizer recognizer = new Recognizer(manifest, scripted);
    JSONArray events = story.getJSONArray("events");
    for (int step = 0; step < events.length(); step++) {
      for (Prediction made : feed(recognizer, events.optJSONArray(step))) {
        predictions.put(
            new JSONObject()
                .put("step", step)
                .put("start_ns", made.startNs)
                .put("end_ns", made.endNs)
                .put("activity", made.activity)
                .put("label", JSONObject.wrap(made.label))
                .put("confidence", made.confidence)
                .put("probabilities", new JSONArray(made.probabilities.values())));
      }
      for (Transition made : recognizer.transitions()) {
        transitions.put(
            new JSONObject()
                .put("step", step)
                .put("time_ns", made.timeNs)
                .put("kind", made.kind.name().toLowerCase(Locale.ROOT))
                .put("activity", made.activity));
      }
    }
    return new JSONObject()
        .put("windows", windows)
        .put("predictions", predictions)
        .put("transitions", transitions);
  }

  private static List<Prediction> feed(Recognizer recognizer, JSONArray event) throws Exception {
    if (event == null) {
      return recognizer.finish();
    }
    return recognizer.add(
        Sensor.named(event.getString(0)),
        event.getLong(1),
        (float) event.optDouble(2),
        (float) event.optDouble(3),
        (float) event.optDouble(4));
  }

  private static void assertAgrees(String place, Object expected, Object made) throws Exception {
    if (expected instanceof JSONArray) {
      assertEquals(place, ((JSONArray) expected).length(), ((JSONArray) made).length());
      for (int i = 0; i < ((JSONArray) expected).length(); i++) {
        assertAgrees(place + "/" + i, ((JSONArray) expected).get(i), ((JSONArray) made).get(i));
      }
    } else if (expected instanceof JSONObject) {
      JSONObject object = (JSONObject) expected;
      for (int i = 0; i < object.length(); i++) {
        String key = object.names().getString(i);
        assertAgrees(place + "/" + key, object.get(key), ((JSONObject) made).get(key));
      }
    } else if (expected instanceof Number) {
      double room = conformance.getDouble("tolerance");
      assertEquals(place, ((Number) expected).doubleValue(), ((Number) made).doubleValue(), room);
    } else {
      assertEquals(place, expected, made);
    }
  }
}
