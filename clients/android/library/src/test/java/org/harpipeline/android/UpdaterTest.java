package org.harpipeline.android;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertNull;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;

import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import org.json.JSONObject;
import org.junit.After;
import org.junit.Before;
import org.junit.Rule;
import org.junit.Test;
import org.junit.rules.TemporaryFolder;

public class UpdaterTest {
  private static final Release.Folder BUNDLED =
      name -> new ByteArrayInputStream(Fixtures.pulled(name));

  @Rule public final TemporaryFolder scratch = new TemporaryFolder();
  private FaultyServer server;
  private File folder;

  @Before
  public void installVersion7() throws Exception {
    server = new FaultyServer();
    folder = new File(scratch.getRoot(), "model");
    server.release(7);
    assertTrue(update());
    server.answers.clear();
  }

  @After
  public void stop() {
    if (server != null) {
      server.stop();
    }
  }

  @Test
  public void anUnchangedReleaseCostsOneEmptyAnswer() throws Exception {
    assertFalse(update());
    assertAnswers("manifest.json 304");
  }

  @Test
  public void aNewReleaseFetchesWhatChangedAndLeavesNoOldFile() throws Exception {
    server.release(8);
    assertTrue(update());
    assertAnswers("manifest.json 200", "model.tflite 200");
    assertEquals(8, version());
    assertEquals(3, folder.list().length);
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
    server.stop();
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
  public void theTokenGoesOnlyToTheManifestsOwnServer() throws Exception {
    FaultyServer other = new FaultyServer();
    try {
      server.release(8);
      other.release(8);
      server.entry("model.tflite").put("url", other.url("model.tflite").toString());
      server.tokens.clear();
      assertTrue(updater().update(server.url("manifest.json"), "sesame"));
      assertEquals(Arrays.asList("Bearer sesame"), server.tokens);
      assertEquals(Arrays.asList((String) null), other.tokens);
    } finally {
      other.stop();
    }
  }

  /** A new one each time, as after a restart of the app. */
  private Updater updater() {
    return new Updater(folder, Fixtures.engine("2.14.0"));
  }

  private boolean update() throws IOException {
    return updater().update(server.url("manifest.json"), null);
  }

  private int version() throws IOException {
    return updater().current(BUNDLED).manifest.version;
  }

  private void cutVersion8Short() throws Exception {
    server.release(8);
    server.cutShort = true;
    assertKeepsVersion7(IOException.class, "");
    server.cutShort = false;
    server.answers.clear();
  }

  private void assertKeepsVersion7(Class<? extends IOException> kind, String cause)
      throws Exception {
    IOException fault = assertThrows(kind, this::update);
    assertEquals(kind, fault.getClass());
    assertTrue(fault.getMessage(), fault.getMessage().contains(cause));
    assertEquals(7, version());
  }

  private void assertAnswers(String... answers) {
    assertEquals(Arrays.asList(answers), server.answers);
  }
}
