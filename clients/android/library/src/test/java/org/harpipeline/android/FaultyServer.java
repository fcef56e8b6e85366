package org.harpipeline.android;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URL;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import org.json.JSONException;
import org.json.JSONObject;

/** Serves the pulled model as "m" on loopback, and damages it on request. */
public final class FaultyServer implements AutoCloseable {
  public final JSONObject manifest;
  final List<String> answers = new CopyOnWriteArrayList<>();
  final List<String> tokens = new CopyOnWriteArrayList<>();
  final Map<String, byte[]> files = new ConcurrentHashMap<>();

  /** Answers that replace the usual ones, by the file's name. */
  public final Map<String, HttpHandler> instead = new ConcurrentHashMap<>();

  volatile boolean cutShort;
  volatile boolean flipAByte;
  volatile boolean ignoreRange;
  volatile String fixedEtag;
  private final HttpServer server;

  public FaultyServer() throws IOException, JSONException {
    manifest = Fixtures.json(Fixtures.pulled("manifest.json")).put("model", "m");
    put("model.tflite", Fixtures.pulled("model.tflite"));
    put("golden.json", Fixtures.pulled("golden.json"));
    server = HttpServer.create(new InetSocketAddress(InetAddress.getByName("127.0.0.1"), 0), 0);
    server.createContext("/", this::answer);
    server.start();
  }

  public URL url(String name) throws IOException {
    int port = server.getAddress().getPort();
    return new URL("http://127.0.0.1:" + port + "/v1/models/m/latest/" + name);
  }

  /** A version whose model differs in its bytes and not in its answers. */
  public void release(int version) throws IOException, JSONException {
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

  /** An answer of any status, with one header. */
  public static HttpHandler reply(int status, String header, Object value, String body) {
    return exchange -> {
      byte[] bytes = body.getBytes(UTF_8);
      exchange.getResponseHeaders().set(header, value.toString());
      exchange.sendResponseHeaders(status, bytes.length == 0 ? -1 : bytes.length);
      if (bytes.length > 0) {
        exchange.getResponseBody().write(bytes);
      }
      exchange.close();
    };
  }

  @Override
  public void close() {
    server.stop(0);
  }

  private void answer(HttpExchange exchange) throws IOException {
    String name = exchange.getRequestURI().getPath().replaceAll(".*/", "");
    tokens.add(exchange.getRequestHeaders().getFirst("Authorization"));
    exchange.getResponseHeaders().set("Connection", "close");
    byte[] body =
        name.equals("manifest.json") ? manifest.toString().getBytes(UTF_8) : files.get(name);
    if (instead.containsKey(name)) {
      instead.get(name).handle(exchange);
    } else if (body == null) {
      reply(404, "Content-Type", "text/html", "<h1>Not found</h1>").handle(exchange);
    } else {
      send(exchange, name, body.clone());
    }
  }

  private void send(HttpExchange exchange, String name, byte[] body) throws IOException {
    String etag = fixedEtag != null ? fixedEtag : '"' + Release.sha256(body) + '"';
    String range = ignoreRange ? null : exchange.getRequestHeaders().getFirst("Range");
    int from = range == null ? 0 : Integer.parseInt(range.replaceAll("\\D", ""));
    boolean unchanged = etag.equals(exchange.getRequestHeaders().getFirst("If-None-Match"));
    int status = unchanged ? 304 : from > 0 ? 206 : 200;
    answers.add(name + " " + status);
    boolean model = name.equals("model.tflite");
    if (model && flipAByte) {
      body[body.length / 4] ^= 1;
    }
    exchange.getResponseHeaders().set("ETag", etag);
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
