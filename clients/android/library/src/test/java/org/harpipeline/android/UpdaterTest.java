package org.harpipeline.android;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertNull;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;

import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import org.json.JSONObject;
import org.junit.Test;

public class UpdaterTest extends Installed {
  @Test
  public void anUnchangedReleaseCostsOneEmptyAnswer() throws Exception {
    assertFalse(update());
    assertAnswers("manifest.json 304");
  }

  @Test
  public void aNewReleaseFetchesWhatChangedAndKeepsOneVersionBeforeIt() throws Exception {
    release(8);
    assertAnswers("manifest.json 200", "model.tflite 200");
    assertEquals(8, version());
    release(9);
    assertEquals("the record, two models and their golden.json", 4, folder.list().length);
  }

  @Test
  public void aDownloadThatIsCutShortIsResumed() throws Exception {
    cutVersion8Short();
    assertTrue(update());
    assertAnswers("manifest.json 200", "model.tflite 206");
    assertEquals(8, version());
  }

  @Test
  public void aServerWithoutRangesSendsTheWholeFileAgain() throws Exception {
    cutVersion8Short();
    server.ignoreRange = true;
    assertTrue(update());
    assertAnswers("manifest.json 200", "model.tflite 200");
  }

  @Test
  public void damageInTheFirstPartStartsTheDownloadAgain() throws Exception {
    server.flipAByte = true;
    cutVersion8Short();
    server.flipAByte = false;
    assertTrue(update());
    assertAnswers("manifest.json 200", "model.tflite 206", "model.tflite 200");
  }

  @Test
  public void aFlippedByteIsNeverInstalled() throws Exception {
    server.release(8);
    server.flipAByte = true;
    assertKeepsVersion7(IOException.class, "hash");
    server.flipAByte = false;
    assertTrue(update());
  }

  @Test
  public void aFileLongerThanPromisedIsNeverInstalled() throws Exception {
    server.release(8);
    server.entry("model.tflite").put("bytes", 100);
    assertKeepsVersion7(IOException.class, "size");
  }

  @Test
  public void aNewerSchemaOrRuntimeIsRefusedBeforeAnyDownload() throws Exception {
    server.release(8);
    server.manifest.put("min_runtime", "2.20");
    assertKeepsVersion7(RefusedException.class, "needs TensorFlow Lite 2.20, not 2.14.0");
    server.manifest.put("schema", 2);
    assertKeepsVersion7(RefusedException.class, "unknown schema");
    assertAnswers("manifest.json 200", "manifest.json 200");
  }

  @Test
  public void aVersionThatFailsItsSelfTestIsRefused() throws Exception {
    server.release(8);
    JSONObject golden = Fixtures.json(Fixtures.pulled("golden.json"));
    golden.getJSONArray("windows").getJSONObject(1).getJSONArray("output").put(0, 2);
    server.put("golden.json", golden.toString().getBytes(UTF_8));
    assertKeepsVersion7(RefusedException.class, "window 2 has the wrong output");
  }

  @Test
  public void aFileThatTheInterpreterRejectsIsRefused() throws Exception {
    server.release(8);
    server.put("model.tflite", "not a model".getBytes(UTF_8));
    assertKeepsVersion7(RefusedException.class, "does not run here");
  }

  @Test
  public void offlineItStartsFromTheLastGoodModel() throws Exception {
    server.close();
    assertThrows(IOException.class, this::update);
    assertEquals(7, version());
  }

  @Test
  public void withNoDownloadItStartsFromTheBundledModel() throws Exception {
    folder = scratch.newFolder();
    assertNull(updater().current(null));
    assertEquals(1, version());
  }

  @Test
  public void damageOnDiskFallsBackToTheBundledModelUntilItIsMended() throws Exception {
    for (String name : folder.list()) {
      Files.write(new File(folder, name).toPath(), "damaged".getBytes(UTF_8));
      assertEquals(name, 1, version());
      assertTrue(name, update());
      assertEquals(name, 7, version());
    }
  }

  @Test
  public void anAppVetoesAVersionBeforeItIsDownloaded() throws Exception {
    settings = updater -> updater.accepting(m -> !m.labels.contains("yoga")).accepting(m -> true);
    server.release(8);
    server.manifest.getJSONArray("labels").put(0, "yoga");
    assertKeepsVersion7(RefusedException.class, "vetoed m version 8");
    assertAnswers("manifest.json 200");

    settings = updater -> updater;
    server.manifest.put("labels", Fixtures.json(Fixtures.pulled("manifest.json")).get("labels"));
    assertTrue(update());
  }

  @Test
  public void aVersionWithoutAGoldenFileIsStillRunOnce() throws Exception {
    server.manifest.getJSONObject("files").remove("golden.json");
    server.release(8);
    server.manifest.getJSONArray("labels").put("one too many");
    assertKeepsVersion7(RefusedException.class, "m version 8");

    server.manifest.put("labels", Fixtures.json(Fixtures.pulled("manifest.json")).get("labels"));
    assertTrue(update());
    assertTrue(updater().current(null).manifest.recognizes());
  }

  @Test
  public void aTeamsOwnModelNeedsNothingInItsManifest() throws Exception {
    server.manifest.getJSONObject("files").remove("golden.json");
    for (String key : "input labels resampling decision min_runtime metrics".split(" ")) {
      server.manifest.remove(key);
    }
    release(8);
    Release release = updater().current(null);
    assertEquals(ByteBuffer.wrap(server.files.get("model.tflite")), release.tflite());
    assertFalse(release.manifest.recognizes());
  }

  private void cutVersion8Short() throws Exception {
    server.release(8);
    server.cutShort = true;
    assertKeepsVersion7(IOException.class, "");
    server.cutShort = false;
    server.answers.clear();
  }
}
