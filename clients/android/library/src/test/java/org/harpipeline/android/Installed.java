package org.harpipeline.android;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;

import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.IOException;
import java.util.Arrays;
import java.util.function.UnaryOperator;
import org.junit.After;
import org.junit.Before;
import org.junit.Rule;
import org.junit.rules.TemporaryFolder;

/** The start of the updater's tests: an app that bundles version 1 and has downloaded version 7. */
public abstract class Installed {
  @Rule public final TemporaryFolder scratch = new TemporaryFolder();
  FaultyServer server;
  File folder;
  Engine engine;
  Release.Folder bundled;
  String token;
  UnaryOperator<Updater> settings = updater -> updater;

  @Before
  public void installVersion7() throws Exception {
    server = new FaultyServer();
    folder = new File(scratch.getRoot(), "model");
    engine = Fixtures.engine("2.14.0");
    bundled = bundle("m", 1);
    release(7);
    server.answers.clear();
    server.tokens.clear();
  }

  @After
  public void stop() {
    if (server != null) {
      server.close();
    }
  }

  /** A new one each time, as after a restart of the app. */
  Updater updater() {
    return settings.apply(new Updater(folder, engine));
  }

  boolean update() throws IOException {
    return updater().update(server.url("manifest.json"), token);
  }

  void release(int version) throws Exception {
    server.release(version);
    assertTrue(update());
  }

  int version() throws IOException {
    return updater().current(bundled).manifest.version;
  }

  void assertKeepsVersion7(Class<? extends IOException> kind, String cause) throws Exception {
    IOException fault = assertThrows(kind, this::update);
    assertEquals(
        fault.getMessage(), kind == RefusedException.class, fault instanceof RefusedException);
    assertTrue(fault.getMessage(), fault.getMessage().contains(cause));
    assertEquals(7, version());
  }

  void assertAnswers(String... answers) {
    assertEquals(Arrays.asList(answers), server.answers);
  }

  static Release.Folder bundle(String model, int version) throws Exception {
    String manifest =
        Fixtures.json(Fixtures.pulled("manifest.json"))
            .put("model", model)
            .put("version", version)
            .toString();
    return name ->
        new ByteArrayInputStream(
            name.equals("manifest.json") ? manifest.getBytes(UTF_8) : Fixtures.pulled(name));
  }
}
