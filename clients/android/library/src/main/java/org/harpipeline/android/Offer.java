package org.harpipeline.android;

import java.io.IOException;
import java.net.URL;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.harpipeline.android.Server.Answer;

/** The version that a registry offers this phone. */
final class Offer {
  private static final Pattern ALIAS =
      Pattern.compile(".*/v1/models/([^/]+)/([a-z][^/]*)/manifest\\.json");

  final Manifest manifest;
  final Answer answer;

  /** Null if the manifest was read without one. */
  final Statement statement;

  private final URL manifestUrl;

  private Offer(Manifest manifest, Answer answer, Statement statement, URL manifestUrl) {
    this.manifest = manifest;
    this.answer = answer;
    this.statement = statement;
    this.manifestUrl = manifestUrl;
  }

  static Offer ask(Server server, Keys keys, String installId, State state) throws IOException {
    Matcher path = ALIAS.matcher(server.address.getPath());
    if (path.matches() && (!keys.isEmpty() || installId != null)) {
      String model = path.group(1);
      String alias = path.group(2);
      URL url = new URL(server.address, "../../../releases/" + model + "/" + alias + ".json");
      Answer answer = statementOrNull(server, url, keys, state);
      if (answer != null) {
        Statement statement = Statement.open(answer.text, keys, installId);
        statement.requireFor(model, alias);
        statement.requireFresh(keys, state);
        URL numbered = new URL(server.address, "../" + statement.version + "/manifest.json");
        return new Offer(named(statement, server, numbered, state), answer, statement, numbered);
      }
    } else if (!keys.isEmpty()) {
      throw new RefusedException(
          "Only an alias is signed; give an address that ends in"
              + " /v1/models/MODEL/ALIAS/manifest.json, not "
              + server.address);
    }
    Answer answer = server.document(server.address, state.answer);
    return new Offer(Manifest.parse(answer.text), answer, null, server.address);
  }

  URL address(Manifest.Entry entry) throws IOException {
    return new URL(manifestUrl, statement == null ? entry.url : entry.name);
  }

  /** Older servers and static copies have no statements, which will do for an app without keys. */
  private static Answer statementOrNull(Server server, URL url, Keys keys, State state)
      throws IOException {
    try {
      return server.document(url, state.answer);
    } catch (Server.Absent absent) {
      if (keys.isEmpty()) {
        return null;
      }
      throw absent.isCertain
          ? new RefusedException(
              url + " is missing, so the release is unsigned; run `har models sign`.")
          : absent;
    }
  }

  private static Manifest named(Statement statement, Server server, URL url, State state)
      throws IOException {
    for (Manifest stored : state.downloads()) {
      if (Release.sha256(stored.text).equals(statement.manifestSha256)) {
        return statement.manifest(stored.text);
      }
    }
    return statement.manifest(server.document(url, Answer.NONE).text);
  }
}
