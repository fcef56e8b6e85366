package org.harpipeline.android;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;

import java.io.FileNotFoundException;
import java.io.IOException;
import org.junit.Before;
import org.junit.Test;

/** What happens when an update of the app brings another bundled version. */
public class BundleTest extends Installed {
  @Before
  public void startOnce() throws Exception {
    assertEquals(7, version());
  }

  @Test
  public void aNewerBundleWinsUntilTheServerAnswers() throws Exception {
    bundled = bundle("m", 9);
    assertEquals(9, version());
    assertEquals(9, version());

    assertTrue(update());
    assertAnswers("manifest.json 304");
    assertEquals(7, version());
    assertFalse(update());
  }

  @Test
  public void anAnswerThatCameBeforeTheFirstStartWinsToo() throws Exception {
    bundled = bundle("m", 9);
    Updater updater = updater();
    updater.update(server.url("manifest.json"), null);
    assertEquals(7, updater.current(bundled).manifest.version);
    assertEquals(7, version());
  }

  @Test
  public void aRefusedAnswerLeavesTheBundleInUse() throws Exception {
    bundled = bundle("m", 9);
    assertEquals(9, version());
    settings = updater -> updater.accepting(manifest -> manifest.version != 7);
    assertThrows(RefusedException.class, this::update);
    assertEquals(9, version());
  }

  @Test
  public void anOlderBundleOrAnotherModelsLoses() throws Exception {
    bundled = bundle("m", 6);
    assertEquals(7, version());
    bundled = bundle("other", 9);
    assertEquals(7, version());
  }

  @Test
  public void aBrokenBundleMattersOnlyWhenItIsNeeded() throws Exception {
    Release.Folder whole = bundle("m", 9);
    bundled =
        name -> {
          if (name.equals("model.tflite")) {
            throw new FileNotFoundException(name);
          }
          return whole.open(name);
        };
    assertEquals(7, version());
    folder = scratch.newFolder();
    assertThrows(IOException.class, this::version);
  }
}
