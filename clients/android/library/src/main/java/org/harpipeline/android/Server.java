package org.harpipeline.android;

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

/** The two requests that a phone makes of a registry. */
final class Server {
  private static final int TIMEOUT_MS = 30_000;

  /** A manifest, and the ETag that it came with or an empty one. */
  static final class Offer {
    final Manifest manifest;
    final String etag;

    Offer(Manifest manifest, String etag) {
      this.manifest = manifest;
      this.etag = etag == null ? "" : etag;
    }
  }

  private final URL manifestUrl;
  private final String token;

  Server(URL manifestUrl, String token) {
    this.manifestUrl = manifestUrl;
    this.token = token == null ? "" : token.trim();
  }

  /** Null if the manifest still has this ETag. */
  Offer manifest(String etag) throws IOException {
    HttpURLConnection request = open(manifestUrl);
    try {
      if (!etag.isEmpty()) {
        request.setRequestProperty("If-None-Match", etag);
        if (request.getResponseCode() == HTTP_NOT_MODIFIED) {
          return null;
        }
      }
      return new Offer(Manifest.parse(Release.text(body(request))), request.getHeaderField("ETag"));
    } finally {
      request.disconnect();
    }
  }

  /** Fetches what the file lacks. If the connection breaks, what arrived stays for next time. */
  void complete(Manifest.Entry entry, File file) throws IOException {
    long have = file.length();
    if (have >= entry.bytes) {
      return;
    }
    HttpURLConnection request = open(new URL(manifestUrl, entry.url));
    try {
      // Offsets into a compressed answer would not be offsets into the file.
      request.setRequestProperty("Accept-Encoding", "identity");
      if (have > 0) {
        request.setRequestProperty("Range", "bytes=" + have + "-");
      }
      boolean resumed = request.getResponseCode() == HTTP_PARTIAL;
      try (InputStream in = body(request);
          FileOutputStream out = new FileOutputStream(file, resumed)) {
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

  private HttpURLConnection open(URL url) throws IOException {
    if (!url.getProtocol().matches("https?")) {
      throw new RefusedException(url + " is not an HTTP address; correct it.");
    }
    HttpURLConnection request = (HttpURLConnection) url.openConnection();
    request.setConnectTimeout(TIMEOUT_MS);
    request.setReadTimeout(TIMEOUT_MS);
    request.setUseCaches(false);
    boolean sameOrigin =
        url.getProtocol().equals(manifestUrl.getProtocol())
            && manifestUrl.getHost().equalsIgnoreCase(url.getHost())
            && manifestUrl.getPort() == url.getPort();
    if (sameOrigin && !token.isEmpty()) {
      if (!token.matches("[ -~]+")) {
        throw new IOException("The token has characters that HTTP cannot carry; check it.");
      }
      request.setRequestProperty("Authorization", "Bearer " + token);
    }
    return request;
  }

  private static InputStream body(HttpURLConnection request) throws IOException {
    int status = request.getResponseCode();
    if (status != HTTP_OK && status != HTTP_PARTIAL) {
      String remedy =
          status == HTTP_UNAUTHORIZED ? "the token" : "the address, and that a version is released";
      throw new IOException(request.getURL() + " answered " + status + "; check " + remedy + ".");
    }
    return request.getInputStream();
  }
}
