package org.harpipeline.android;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Base64.getMimeEncoder;
import static java.util.Base64.getUrlEncoder;
import static org.harpipeline.android.FaultyServer.reply;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;

import java.io.IOException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.Signature;
import org.json.JSONArray;
import org.json.JSONObject;
import org.junit.Before;
import org.junit.Test;

/** Statements that no honest registry writes. test_releases.py has those that one does. */
public class StatementTest extends Installed {
  private static final String TYPE = "application/vnd.har.release+json";

  private KeyPair ours;

  @Before
  public void acceptSequence5() throws Exception {
    ours = newKey();
    settings = updater -> updater.trusting(pem(ours));
    publish(payload(5), ours);
    assertFalse(update());
    server.answers.clear();
    server.release(8);
  }

  @Test
  public void aPollCostsOneEmptyAnswer() throws Exception {
    assertFalse(update());
    assertAnswers("latest.json 304");
  }

  @Test
  public void whatIsUnsignedIsRefused() throws Exception {
    publish(payload(6));
    assertKeepsVersion7(RefusedException.class, "unsigned");
    server.files.remove("latest.json");
    assertKeepsVersion7(RefusedException.class, "unsigned");
  }

  @Test
  public void withoutKeysAServerNeedsNoStatements() throws Exception {
    settings = updater -> updater.installId("one");
    server.files.remove("latest.json");
    assertTrue(update());
  }

  @Test
  public void oneOfTheSignaturesMustBeOurs() throws Exception {
    publish(payload(6), newKey());
    assertKeepsVersion7(RefusedException.class, "not signed by a key that this app holds");
    publish(payload(6), newKey(), ours);
    assertTrue(update());
  }

  @Test
  public void anEditedEnvelopeIsRefused() throws Exception {
    String edited = getUrlEncoder().encodeToString(payload(7).toString().getBytes(UTF_8));
    publish(envelope(payload(6), ours).put("payload", edited));
    assertKeepsVersion7(RefusedException.class, "not signed by");
    publish(envelope(payload(6), ours).put("payloadType", "text/plain"));
    assertKeepsVersion7(RefusedException.class, "payloadType");
    publish(envelope(payload(6), ours).put("payload", "?"));
    assertKeepsVersion7(RefusedException.class, "cannot be read");
  }

  @Test
  public void aStatementForAnotherModelOrAliasIsRefused() throws Exception {
    publish(payload(6).put("alias", "beta"), ours);
    assertKeepsVersion7(RefusedException.class, "for m@beta, not m@latest");
    publish(payload(6).put("model", "n"), ours);
    assertKeepsVersion7(RefusedException.class, "for n@latest, not m@latest");
  }

  @Test
  public void aManifestThatWasNotSignedForIsRefused() throws Exception {
    publish(payload(6).put("version", 9), ours);
    assertKeepsVersion7(RefusedException.class, "not the one that the statement");
    publish(payload(6), ours);
    server.manifest.put("placement", "edited");
    assertKeepsVersion7(RefusedException.class, "not the one that the statement");
  }

  @Test
  public void aSequenceCountsForAsLongAsItsKeyIsHeld() throws Exception {
    KeyPair next = newKey();
    publish(payload(4), next);
    settings = updater -> updater.trusting(pem(next)).trusting(pem(ours));
    assertKeepsVersion7(RefusedException.class, "older than one already accepted");
    settings = updater -> updater.trusting(pem(next));
    assertTrue(update());
    assertEquals(8, version());
  }

  @Test
  public void a304DoesNotVouchForADroppedKey() throws Exception {
    KeyPair next = newKey();
    settings = updater -> updater.trusting(pem(next));
    assertKeepsVersion7(RefusedException.class, "not signed by");
    assertAnswers("latest.json 304");
  }

  @Test
  public void aCaptivePortalIsNotTakenForAnUnsignedRelease() throws Exception {
    try (FaultyServer portal = new FaultyServer()) {
      server.instead.put("latest.json", reply(302, "Location", portal.url("login"), ""));
      assertKeepsVersion7(IOException.class, "404");
    }
    server.instead.put("latest.json", reply(200, "Content-Type", "text/html", "<p>Sign in"));
    assertKeepsVersion7(IOException.class, "sign-in page");
  }

  @Test
  public void keysAreNeverIgnored() {
    assertThrows(
        RefusedException.class, () -> updater().update(server.url("../8/manifest.json"), null));
    for (String notAKey : new String[] {"", "public.pem", pem(ours).replace("PUBLIC", "PRIVATE")}) {
      assertThrows(IllegalArgumentException.class, () -> updater().trusting(notAKey));
    }
  }

  private JSONObject payload(int sequence) throws Exception {
    return new JSONObject("{model: m, alias: latest, rollout: null}")
        .put("sequence", sequence)
        .put("version", server.manifest.get("version"))
        .put("manifest_sha256", Release.sha256(server.manifest.toString()));
  }

  private void publish(JSONObject payload, KeyPair... signers) throws Exception {
    JSONObject envelope = payload.has("payload") ? payload : envelope(payload, signers);
    server.files.put("latest.json", envelope.toString().getBytes(UTF_8));
  }

  private static JSONObject envelope(JSONObject payload, KeyPair... signers) throws Exception {
    String text = payload.toString();
    JSONArray signatures = new JSONArray();
    for (KeyPair signer : signers) {
      Signature ecdsa = Signature.getInstance("SHA256withECDSA");
      ecdsa.initSign(signer.getPrivate());
      ecdsa.update(("DSSEv1 32 " + TYPE + " " + text.length() + " " + text).getBytes(UTF_8));
      signatures.put(new JSONObject().put("sig", getUrlEncoder().encodeToString(ecdsa.sign())));
    }
    return new JSONObject()
        .put("payloadType", TYPE)
        .put("payload", getUrlEncoder().withoutPadding().encodeToString(text.getBytes(UTF_8)))
        .put("signatures", signatures);
  }

  private static KeyPair newKey() throws Exception {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
    generator.initialize(256);
    return generator.generateKeyPair();
  }

  private static String pem(KeyPair pair) {
    String body = getMimeEncoder().encodeToString(pair.getPublic().getEncoded());
    return "-----BEGIN PUBLIC KEY-----\n" + body + "\n-----END PUBLIC KEY-----\n";
  }
}
