package org.harpipeline.android;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.harpipeline.android.Server.Answer;
import org.json.JSONException;
import org.json.JSONObject;

/** What the updater remembers. Every key but {@code format} is optional. */
final class State {
  private static final int FORMAT = 1;

  /** The version that the server last named, and the one to fall back on. Either may be null. */
  Manifest current;

  Manifest previous;

  /** The answer that named {@link #current}, to be judged again when the server says 304. */
  Answer answer = Answer.NONE;

  boolean bundleWins;
  private String bundleSha256 = "";
  private JSONObject sequences = new JSONObject();

  static State parse(String text) throws JSONException {
    JSONObject json = new JSONObject(text);
    State state = new State();
    if (json.getInt("format") == FORMAT) {
      state.current = manifestOrNull(json.optString("manifest"));
      state.previous = manifestOrNull(json.optString("previous"));
      state.answer =
          new Answer(json.optString("address"), json.optString("etag"), json.optString("answer"));
      state.bundleSha256 = json.optString("bundle");
      state.bundleWins = json.optBoolean("bundle_wins");
      state.sequences = json.has("sequences") ? json.getJSONObject("sequences") : state.sequences;
    }
    return state;
  }

  String encode() {
    try {
      return new JSONObject()
          .put("format", FORMAT)
          .putOpt("manifest", current == null ? null : current.text)
          .putOpt("previous", previous == null ? null : previous.text)
          .put("address", answer.address)
          .put("etag", answer.etag)
          .put("answer", answer.text)
          .put("bundle", bundleSha256)
          .put("bundle_wins", bundleWins)
          .put("sequences", sequences)
          .toString();
    } catch (JSONException impossible) {
      throw new AssertionError(impossible);
    }
  }

  /** The newest first. */
  List<Manifest> downloads() {
    return downloadsAnd(null);
  }

  List<Manifest> downloadsAnd(Manifest another) {
    List<Manifest> manifests = new ArrayList<>(Arrays.asList(current, previous, another));
    manifests.removeIf(Objects::isNull);
    return manifests;
  }

  boolean uses(Manifest manifest) {
    return !bundleWins && current != null && current.text.equals(manifest.text);
  }

  /** The last sequence accepted under a {@link Statement#series}, or 0. */
  long sequence(String series) {
    return sequences.optLong(series);
  }

  /** A bundle not seen before came with an update of the app. */
  void seeBundle(Manifest bundle, boolean answeredSince) {
    String sha256 = Release.sha256(bundle.text);
    if (!sha256.equals(bundleSha256)) {
      bundleSha256 = sha256;
      bundleWins = !answeredSince && isNewer(bundle, current);
    }
  }

  void accept(Offer offer, boolean currentIsSound) {
    if (bundleWins) {
      previous = null; // the bundle was in use, and is the one to fall back on
    } else if (currentIsSound && !uses(offer.manifest) && !isNewer(current, offer.manifest)) {
      previous = current;
    }
    if (isNewer(previous, offer.manifest)) {
      previous = null; // it has been rolled back
    }
    current = offer.manifest;
    answer = offer.answer;
    bundleWins = false;
    if (offer.statement != null && offer.statement.signer != null) {
      try {
        sequences.put(offer.statement.series(offer.statement.signer), offer.statement.sequence);
      } catch (JSONException impossible) {
        throw new AssertionError(impossible);
      }
    }
  }

  private static boolean isNewer(Manifest one, Manifest other) {
    return one != null
        && other != null
        && one.model.equals(other.model)
        && one.version > other.version;
  }

  private static Manifest manifestOrNull(String text) {
    try {
      return Manifest.parse(text);
    } catch (RefusedException absentOrDamaged) {
      return null;
    }
  }
}
