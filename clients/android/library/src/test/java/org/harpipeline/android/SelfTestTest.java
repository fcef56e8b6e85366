package org.harpipeline.android;

import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.json.JSONArray;
import org.json.JSONObject;
import org.junit.Before;
import org.junit.Test;

public class SelfTestTest {
  private JSONObject manifest;
  private JSONObject golden;
  private Model model;

  @Before
  public void theDemoModelPasses() throws Exception {
    manifest = Fixtures.json(Fixtures.pulled("manifest.json"));
    golden = Fixtures.json(Fixtures.pulled("golden.json"));
    model = Fixtures.engine("2.14.0").load(ByteBuffer.wrap(Fixtures.pulled("model.tflite")));
    selfTest();
  }

  @Test
  public void swappedAxesFail() throws Exception {
    JSONArray events = golden.getJSONArray("events");
    for (int i = 0; i < events.length(); i++) {
      JSONObject event = events.getJSONObject(i);
      double x = event.getDouble("x");
      event.put("x", event.getDouble("y")).put("y", x);
    }
    assertFails("window 1 has the wrong input");
  }

  @Test
  public void allXThenAllYThenAllZFails() {
    Model real = model;
    model =
        window -> {
          float[] scrambled = new float[window.length];
          for (int i = 0; i < window.length; i++) {
            scrambled[i % 3 * window.length / 3 + i / 3] = window[i];
          }
          return real.run(scrambled);
        };
    assertFails("wrong output");
  }

  @Test
  public void aWrongRateFails() throws Exception {
    manifest.getJSONObject("input").put("rate_hz", 50);
    assertFails("windows, not");
  }

  @Test
  public void theGoldenFileIsCheckedWithoutThePostureRule() throws Exception {
    JSONArray labels = manifest.getJSONArray("labels");
    String said = golden.getJSONArray("windows").getJSONObject(0).getString("activity");
    List<String> others = new ArrayList<>(Manifest.strings(labels));
    others.remove(said);
    JSONObject eager =
        new JSONObject()
            .put("upright", others.get(0))
            .put("seated", said)
            .put("walks", new JSONArray().put(others.get(1)))
            .put("min_walk_probability", 0)
            .put("max_sway_deg", 180);
    manifest.put("posture", eager);
    selfTest();
  }

  @Test
  public void withoutAGoldenFileOnlyTheOutputsFormIsChecked() throws Exception {
    Manifest parsed = Manifest.parse(manifest.toString());
    SelfTest.run(parsed, model, null);
    assertThrows(RefusedException.class, () -> SelfTest.run(parsed, window -> new float[1], null));
  }

  private void selfTest() throws RefusedException {
    SelfTest.run(Manifest.parse(manifest.toString()), model, golden.toString());
  }

  private void assertFails(String cause) {
    String message = assertThrows(RefusedException.class, this::selfTest).getMessage();
    assertTrue(message, message.contains(cause));
  }
}
