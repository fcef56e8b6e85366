package org.harpipeline.android;

import static org.harpipeline.android.FaultyServer.reply;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertTrue;

import java.io.IOException;
import java.util.Arrays;
import org.junit.Test;

/** Redirects, caches and captive portals. */
public class NetworkTest extends Installed {
  @Test
  public void theTokenGoesOnlyToTheManifestsOwnServer() throws Exception {
    try (FaultyServer other = alsoReleasing(8)) {
      server.entry("model.tflite").put("url", other.url("model.tflite").toString());
      token = "sesame";
      assertTrue(update());
      assertEquals(Arrays.asList("Bearer sesame"), server.tokens);
      assertEquals(Arrays.asList((String) null), other.tokens);
    }
  }

  @Test
  public void theTokenFollowsARedirectOnlyWithinItsOrigin() throws Exception {
    try (FaultyServer other = alsoReleasing(8)) {
      server.instead.put("model.tflite", reply(302, "Location", "moved", ""));
      server.instead.put("moved", reply(308, "Location", other.url("model.tflite"), ""));
      token = "sesame";
      assertTrue(update());
      assertEquals(Arrays.asList("Bearer sesame", "Bearer sesame", "Bearer sesame"), server.tokens);
      assertEquals(Arrays.asList((String) null), other.tokens);
    }
  }

  @Test
  public void aRedirectToItselfOrToAFileFails() throws Exception {
    server.instead.put("manifest.json", reply(302, "Location", "manifest.json", ""));
    assertKeepsVersion7(IOException.class, "without end");
    server.instead.put("manifest.json", reply(302, "Location", folder.toURI(), ""));
    assertKeepsVersion7(IOException.class, "less safe");
  }

  @Test
  public void anEtagHoldsOnlyWhereItCameFrom() throws Exception {
    server.fixedEtag = "\"same size, same second\"";
    assertFalse(update());
    try (FaultyServer other = alsoReleasing(8)) {
      other.fixedEtag = server.fixedEtag;
      server.instead.put("manifest.json", reply(302, "Location", other.url("manifest.json"), ""));
      assertTrue(update());
      assertFalse(update());
      assertEquals(Arrays.asList("manifest.json 200", "manifest.json 304"), other.answers);
    }
  }

  @Test
  public void a304ThatWasNotAskedForIsAFailure() throws Exception {
    server.instead.put("manifest.json", reply(302, "Location", "elsewhere", ""));
    server.instead.put("elsewhere", reply(304, "ETag", "\"x\"", ""));
    assertKeepsVersion7(IOException.class, "answered 304");
  }

  @Test
  public void aCaptivePortalIsAPassingFailure() throws Exception {
    server.release(8);
    for (String page : new String[] {"<html>Sign in</html>", "Sign in", "", "{\"schema\": 1, \""}) {
      for (String name : new String[] {"manifest.json", "model.tflite"}) {
        server.instead.put(name, reply(200, "Content-Type", "text/html", page));
        assertKeepsVersion7(IOException.class, "sign-in page");
        server.instead.clear();
      }
    }
    assertTrue(update());
  }

  @Test
  public void aMissingTokenOrModelIsNamed() throws Exception {
    server.instead.put("manifest.json", reply(401, "Content-Type", "application/json", "{}"));
    assertKeepsVersion7(IOException.class, "401; check the token.");
    server.instead.put("manifest.json", reply(404, "Content-Type", "application/json", "{}"));
    assertKeepsVersion7(IOException.class, "404; check the address");
  }

  private FaultyServer alsoReleasing(int version) throws Exception {
    FaultyServer other = new FaultyServer();
    server.release(version);
    other.release(version);
    return other;
  }
}
