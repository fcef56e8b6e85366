package org.harpipeline.android;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import org.json.JSONArray;
import org.json.JSONException;
import org.json.JSONObject;

/** What a registry's writer says that an alias names, as it applies to one install. */
final class Statement {
  private static final String TYPE = "application/vnd.har.release+json";

  /** The id of the key that signed it. Null if the app holds no keys. */
  final String signer;

  final long sequence;
  final int version;
  final String manifestSha256;
  private final String model;
  private final String alias;

  private Statement(JSONObject payload, String signer, String installId) throws JSONException {
    this.signer = signer;
    model = payload.getString("model");
    alias = payload.getString("alias");
    sequence = payload.getLong("sequence");
    JSONObject rollout = payload.optJSONObject("rollout");
    boolean included =
        rollout != null
            && installId != null
            && includes(model, rollout.getInt("version"), rollout.getInt("percent"), installId);
    JSONObject chosen = included ? rollout : payload;
    version = chosen.getInt("version");
    manifestSha256 = chosen.getString("manifest_sha256");
  }

  /** Opens a DSSE envelope. If there are keys, one of them must have signed it. */
  static Statement open(String envelope, Keys keys, String installId) throws RefusedException {
    try {
      JSONObject json = new JSONObject(envelope);
      if (!TYPE.equals(json.getString("payloadType"))) {
        throw new JSONException("unknown payloadType");
      }
      byte[] payload = Base64.decode(json.getString("payload"));
      String signer =
          keys.isEmpty() ? null : signer(payload, json.getJSONArray("signatures"), keys);
      return new Statement(new JSONObject(new String(payload, UTF_8)), signer, installId);
    } catch (JSONException | IllegalArgumentException fault) {
      throw new RefusedException(
          String.format(
              "The release's statement cannot be read (%.120s); check the address.",
              fault.getMessage()));
    }
  }

  static boolean includes(String model, int version, int percent, String installId) {
    String firstFourBytes = Release.sha256(model + "/" + version + "/" + installId).substring(0, 8);
    return Long.parseLong(firstFourBytes, 16) % 100 < percent;
  }

  /** The name under which the sequences of one key, model and alias are remembered. */
  String series(String keyId) {
    return keyId + "/" + model + "/" + alias;
  }

  void requireFor(String askedModel, String askedAlias) throws RefusedException {
    if (!model.equals(askedModel) || !alias.equals(askedAlias)) {
      String asked = askedModel + "@" + askedAlias;
      throw new RefusedException(
          "The statement is for " + this + ", not " + asked + "; check what the server holds.");
    }
  }

  /** Every key that is held counts, so that a replaced key's statements cannot be replayed. */
  void requireFresh(Keys keys, State state) throws RefusedException {
    for (String keyId : keys.ids()) {
      if (sequence < state.sequence(series(keyId))) {
        throw new RefusedException(
            "The statement for "
                + this
                + " is older than one already accepted; refresh the server's or the CDN's copy.");
      }
    }
  }

  /** Parses a manifest, if it is the one that this statement names. */
  Manifest manifest(String text) throws RefusedException {
    if (Release.sha256(text).equals(manifestSha256)) {
      Manifest manifest = Manifest.parse(text);
      if (manifest.model.equals(model) && manifest.version == version) {
        return manifest;
      }
    }
    throw new RefusedException(
        "The manifest is not the one that the statement for "
            + this
            + " names; check what the server holds.");
  }

  @Override
  public String toString() {
    return model + "@" + alias;
  }

  private static String signer(byte[] payload, JSONArray signatures, Keys keys)
      throws JSONException, RefusedException {
    byte[] head =
        ("DSSEv1 " + TYPE.length() + " " + TYPE + " " + payload.length + " ").getBytes(UTF_8);
    byte[] signed =
        ByteBuffer.allocate(head.length + payload.length).put(head).put(payload).array();
    for (int i = 0; i < signatures.length(); i++) {
      String keyId = keys.signer(signed, signatures.getJSONObject(i).getString("sig"));
      if (keyId != null) {
        return keyId;
      }
    }
    throw new RefusedException(
        signatures.length() == 0
            ? "The release is unsigned; run `har models sign`."
            : "The release is not signed by a key that this app holds; check the keys.");
  }
}
