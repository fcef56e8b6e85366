package org.harpipeline.android;

import static org.junit.Assert.assertArrayEquals;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertNull;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;

import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.nio.file.Files;
import java.util.Arrays;
import org.junit.Before;
import org.junit.Rule;
import org.junit.Test;
import org.junit.rules.TemporaryFolder;

/** Against {@code har serve} with a token, where "moving" has had versions 1 and 2 released. */
public class RealServerTest {
  @Rule public final TemporaryFolder folder = new TemporaryFolder();
  private Updater updater;
  private String token;

  @Before
  public void connect() {
    updater = new Updater(folder.getRoot(), Fixtures.engine("2.14.0"));
    token = Fixtures.get("token");
  }

  @Test(timeout = 120_000)
  public void followsARollbackToALowerNumber() throws Exception {
    assertTrue(updater.update(latest("moving"), token));
    assertEquals(2, updater.current(null).manifest.version);
    assertFalse(updater.update(latest("moving"), token));

    String[] rollback = {
      Fixtures.get("command"), "models", "rollback", "moving", "--home", Fixtures.get("home")
    };
    assertEquals(0, new ProcessBuilder(rollback).start().waitFor());
    while (!updater.update(latest("moving"), token)) {
      Thread.sleep(200); // the server looks at its registry only so often
    }
    assertEquals(1, updater.current(null).manifest.version);
  }

  @Test
  public void aConditionalRequestAndARangeAreHonoured() throws Exception {
    Server server = new Server(latest("demo"), token);
    Server.Offer offer = server.manifest("");
    assertNull(server.manifest(offer.etag));

    byte[] expected = Fixtures.pulled("model.tflite");
    Arrays.fill(expected, 0, 100, (byte) 7);
    File file = folder.newFile();
    Files.write(file.toPath(), Arrays.copyOf(expected, 100));
    server.complete(offer.manifest.tflite, file);
    assertArrayEquals(expected, Files.readAllBytes(file.toPath()));
  }

  @Test
  public void aMissingTokenOrModelIsNamed() {
    IOException fault = assertThrows(IOException.class, () -> updater.update(latest("demo"), null));
    assertTrue(fault.getMessage(), fault.getMessage().endsWith("401; check the token."));
    fault = assertThrows(IOException.class, () -> updater.update(latest("absent"), token));
    assertTrue(fault.getMessage(), fault.getMessage().contains("404; check the address"));
  }

  private static URL latest(String model) throws IOException {
    return new URL(Fixtures.get("server") + "/v1/models/" + model + "/latest/manifest.json");
  }
}
