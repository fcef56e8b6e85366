package org.harpipeline.android;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URL;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.json.JSONException;
import org.json.JSONObject;

/** Serves the demo model on loopback, and damages it on request. */
final class FaultyServer {
  final JSONObject manifest;
  final List<String> answers = new CopyOnWriteArrayList<>();
  final List<String> tokens = new CopyOnWriteArrayList<>();
  volatile boolean cutShort;
  volatile boolean flipAByte;
  volatile boolean ignoreRange;
  private final Map<String, byte[]> files = new HashMap<>();
  private final HttpServer server;

  FaultyServer() throws IOException, JSONException {
    manifest = Fixtures.json(Fixtures.pulled("manifest.json"));
    put("model.tflite", Fixtures.pulled("model.tflite"));
    put("golden.json", Fixtures.pulled("golden.json"));
    server = HttpServer.create(new InetSocketAddress(InetAddress.getByName("127.0.0.1"), 0), 0);
    server.createContext("/", this::answer);
    server.start();
  }

  URL url(String name) throws IOException {
    return new URL("http://127.0.0.1:" + server.getAddress().getPort() + "/m/latest/" + name);
  }

  /** A version whose model differs in its bytes and not in its answers. */
  void release(int version) throws IOException, JSONException {
    byte[] model = Fixtures.pulled("model.tflite");
    put("model.tflite", Arrays.copyOf(model, model.length + 16 * version));
    manifest.put("version", version);
  }

  void put(String name, byte[] content) throws JSONException {
    files.put(name, content);
    entry(name).put("sha256", Release.sha256(content)).put("bytes", content.length);
  }

  JSONObject entry(String name) throws JSONException {
    return manifest.getJSONObject("files").getJSONObject(name);
  }

  void stop() {
    server.stop(0);
  }

  private void answer(HttpExchange exchange) throws IOException {
    String name = exchange.getRequestURI().getPath().replaceAll(".*/", "");
    byte[] body = files.getOrDefault(name, manifest.toString().getBytes(UTF_8)).clone();
    String etag = '"' + Release.sha256(body) + '"';
    String range = ignoreRange ? null : exchange.getRequestHeaders().getFirst("Range");
    int from = range == null ? 0 : Integer.parseInt(range.replaceAll("\\D", ""));
    boolean unchanged = etag.equals(exchange.getRequestHeaders().getFirst("If-None-Match"));
    int status = unchanged ? 304 : from > 0 ? 206 : 200;
    answers.add(name + " " + status);
    tokens.add(exchange.getRequestHeaders().getFirst("Authorization"));
    boolean model = name.equals("model.tflite");
    if (model && flipAByte) {
      body[body.length / 4] ^= 1;
    }
    exchange.getResponseHeaders().set("ETag", etag);
    exchange.getResponseHeaders().set("Connection", "close");
    exchange.sendResponseHeaders(status, unchanged ? -1 : body.length - from);
    if (!unchanged) {
      exchange
          .getResponseBody()
          .write(body, from, (body.length - from) / (model && cutShort ? 2 : 1));
      exchange.getResponseBody().flush();
    }
    exchange.close();
  }
}
