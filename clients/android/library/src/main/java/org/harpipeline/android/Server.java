package org.harpipeline.android;

import static java.net.HttpURLConnection.HTTP_FORBIDDEN;
import static java.net.HttpURLConnection.HTTP_NOT_FOUND;
import static java.net.HttpURLConnection.HTTP_NOT_MODIFIED;
import static java.net.HttpURLConnection.HTTP_OK;
import static java.net.HttpURLConnection.HTTP_PARTIAL;
import static java.net.HttpURLConnection.HTTP_UNAUTHORIZED;

import java.io.File;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.URL;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.json.JSONException;
import org.json.JSONObject;

/** The two requests that a phone makes of a registry. */
final class Server {
  private static final int TIMEOUT_MS = 30_000;
  private static final int MAX_REDIRECTS = 10;
  private static final List<Integer> REDIRECTS = Arrays.asList(301, 302, 303, 307, 308);

  /** A JSON document, with its ETag or an empty one, and the address that gave both. */
  static final class Answer {
    static final Answer NONE = new Answer("", "", "");

    final String address;
    final String etag;
    final String text;

    Answer(String address, String etag, String text) {
      this.address = address;
      this.etag = etag == null ? "" : etag;
      this.text = text;
    }
  }

  /** A 404, or the 403 that S3 gives in its place. */
  static final class Absent extends IOException {
    private static final long serialVersionUID = 1;

    /** False if it may be a captive portal's doing. */
    final boolean isCertain;

    Absent(String message, boolean isCertain) {
      super(message);
      this.isCertain = isCertain;
    }
  }

  /** As the app gave it. The token goes to this origin and to no other. */
  final URL address;

  private final String token;

  Server(URL address, String token) {
    this.address = address;
    this.token = token == null ? "" : token.trim();
  }

  /** Gives back {@code known} if its own address says that it has not changed. */
  Answer document(URL url, Answer known) throws IOException {
    HttpURLConnection request =
        get(
            url,
            hop -> {
              if (isConditional(hop, known)) {
                hop.setRequestProperty("If-None-Match", known.etag);
              }
            });
    try {
      if (request.getResponseCode() == HTTP_NOT_MODIFIED && isConditional(request, known)) {
        return known;
      }
      String text = Release.text(body(request));
      new JSONObject(text);
      return new Answer(request.getURL().toString(), request.getHeaderField("ETag"), text);
    } catch (JSONException | StackOverflowError pageOrCutShort) {
      throw intercepted(url);
    } finally {
      request.disconnect();
    }
  }

  /** Fetches what the file lacks. If the connection breaks, what arrived stays for next time. */
  void complete(URL url, Manifest.Entry entry, File file) throws IOException {
    long have = file.length();
    if (have >= entry.bytes) {
      return;
    }
    HttpURLConnection request =
        get(
            url,
            hop -> {
              // Offsets into a compressed answer would not be offsets into the file.
              hop.setRequestProperty("Accept-Encoding", "identity");
              if (have > 0) {
                hop.setRequestProperty("Range", "bytes=" + have + "-");
              }
            });
    try (InputStream in = body(request)) {
      boolean resumed = request.getResponseCode() == HTTP_PARTIAL;
      boolean isPage = String.valueOf(request.getContentType()).startsWith("text/html");
      if (isPage && !resumed && request.getContentLength() != entry.bytes) {
        throw intercepted(url);
      }
      try (FileOutputStream out = new FileOutputStream(file, resumed)) {
        byte[] chunk = new byte[8192];
        for (int n; file.length() <= entry.bytes && (n = in.read(chunk)) >= 0; ) {
          out.write(chunk, 0, n);
        }
        out.getFD().sync();
      }
    } finally {
      request.disconnect();
    }
    if (file.length() < entry.bytes) {
      throw new IOException(entry.name + " was cut short; the next update resumes it.");
    }
  }

  /** Follows redirects itself, since platforms differ in which headers they carry along. */
  private HttpURLConnection get(URL url, Consumer<HttpURLConnection> headers) throws IOException {
    if (!url.getProtocol().matches("https?")) {
      throw new RefusedException(url + " is not an HTTP address; correct it.");
    }
    URL hop = url;
    for (int redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      HttpURLConnection request = open(hop);
      headers.accept(request);
      if (!REDIRECTS.contains(request.getResponseCode())) {
        return request;
      }
      String location = request.getHeaderField("Location");
      request.disconnect();
      URL next = new URL(hop, location);
      if (!next.getProtocol().equals("https") && !next.getProtocol().equals(hop.getProtocol())) {
        throw new IOException(hop + " redirects to " + next + ", which is less safe; check it.");
      }
      hop = next;
    }
    throw new IOException(url + " redirects without end; check the address and the network.");
  }

  private HttpURLConnection open(URL url) throws IOException {
    HttpURLConnection request = (HttpURLConnection) url.openConnection();
    request.setConnectTimeout(TIMEOUT_MS);
    request.setReadTimeout(TIMEOUT_MS);
    request.setUseCaches(false);
    request.setInstanceFollowRedirects(false);
    if (isOwn(url) && !token.isEmpty()) {
      if (!token.matches("[ -~]+")) {
        throw new IOException("The token has characters that HTTP cannot carry; check it.");
      }
      request.setRequestProperty("Authorization", "Bearer " + token);
    }
    return request;
  }

  private InputStream body(HttpURLConnection request) throws IOException {
    int status = request.getResponseCode();
    if (status == HTTP_OK || status == HTTP_PARTIAL) {
      return request.getInputStream();
    }
    String remedy =
        status == HTTP_UNAUTHORIZED ? "the token" : "the address, and that a version is released";
    String message = request.getURL() + " answered " + status + "; check " + remedy + ".";
    throw status == HTTP_NOT_FOUND || status == HTTP_FORBIDDEN
        ? new Absent(message, status == HTTP_NOT_FOUND && isOwn(request.getURL()))
        : new IOException(message);
  }

  private boolean isOwn(URL url) {
    return url.getProtocol().equals(address.getProtocol())
        && url.getHost().equalsIgnoreCase(address.getHost())
        && port(url) == port(address);
  }

  private static int port(URL url) {
    return url.getPort() < 0 ? url.getDefaultPort() : url.getPort();
  }

  private static boolean isConditional(HttpURLConnection request, Answer known) {
    return !known.etag.isEmpty() && known.address.equals(request.getURL().toString());
  }

  private static IOException intercepted(URL url) {
    return new IOException(
        url + " gave something else, such as a network's sign-in page; try again later.");
  }
}
