package org.harpipeline.android;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;

import java.nio.ByteBuffer;
import org.junit.Before;
import org.junit.Test;

/** An {@link Error} stands for the crash here. test_releases.py ends a real process. */
public class CrashTest extends Installed {
  private int crashing;
  private int loads;

  @Before
  public void useAnEngineThatCanCrash() throws Exception {
    Engine real = engine;
    int unpadded = Fixtures.pulled("model.tflite").length;
    engine =
        new Engine() {
          @Override
          public String version() {
            return real.version();
          }

          @Override
          public Model load(ByteBuffer tflite) {
            loads++;
            if (crashing == 0 || tflite.remaining() != unpadded + 16 * crashing) {
              return real.load(tflite);
            }
            return window -> {
              throw new InternalError("SIGSEGV");
            };
          }
        };
  }

  @Test
  public void aPollRunsNoModel() throws Exception {
    assertFalse(update());
    assertEquals(0, loads);
  }

  @Test
  public void aVersionThatCrashesOnArrivalIsNeverTriedAgain() throws Exception {
    crashing = 8;
    server.release(8);
    assertThrows(InternalError.class, this::update);
    assertKeepsVersion7(RefusedException.class, "m version 8 crashed this app");
    release(9);
    server.release(8);
    assertThrows(RefusedException.class, this::update);
    assertEquals(9, version());
  }

  @Test
  public void aStoredVersionThatBeginsToCrashDoesNotBlockItsRollback() throws Exception {
    release(8);
    crashing = 8;
    release(7);
    assertEquals(7, version());
  }

  @Test
  public void afterACrashAtStartTheVersionBeforeItRunsAndIsKept() throws Exception {
    release(8);
    crashing = 8;
    assertThrows(InternalError.class, this::version);
    assertKeepsVersion7(RefusedException.class, "crashed this app");

    release(9);
    crashing = 9;
    assertThrows(InternalError.class, this::version);
    assertEquals(7, version());
  }

  @Test
  public void aVersionThatWasRolledBackIsNoFallback() throws Exception {
    release(8);
    release(6);
    crashing = 6;
    assertThrows(InternalError.class, this::version);
    assertEquals(1, version());
  }

  @Test
  public void anExceptionIsNoCrash() throws Exception {
    server.release(8);
    server.put("model.tflite", new byte[10]);
    for (int i = 0; i < 2; i++) {
      String message = assertThrows(RefusedException.class, this::update).getMessage();
      assertTrue(message, message.contains("does not run here"));
    }
  }
}
