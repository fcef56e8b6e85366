package org.harpipeline.android;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.URL;
import java.nio.ByteBuffer;
import org.json.JSONArray;
import org.json.JSONException;
import org.json.JSONObject;

/** The updater as tests/clients/drivers.py speaks to it: a line of JSON in, and a line out. */
final class Driver implements Engine {
  public static void main(String[] none) throws IOException, JSONException {
    BufferedReader in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line; (line = in.readLine()) != null; ) {
      JSONObject request = new JSONObject(line);
      System.out.println(request.has("install_ids") ? choose(request) : update(request));
    }
  }

  @Override
  public String version() {
    return "2.14.0";
  }

  /** The models are text. One that says so ends the process, as a native crash does. */
  @Override
  public Model load(ByteBuffer tflite) {
    if (UTF_8.decode(tflite).toString().equals("crash")) {
      Runtime.getRuntime().halt(139);
    }
    return window -> window;
  }

  private static JSONObject choose(JSONObject request) throws JSONException {
    JSONArray included = new JSONArray();
    for (String id : Manifest.strings(request.getJSONArray("install_ids"))) {
      if (Statement.includes(
          request.getString("model"), request.getInt("version"), request.getInt("percent"), id)) {
        included.put(id);
      }
    }
    return new JSONObject().put("included", included);
  }

  private static JSONObject update(JSONObject request) throws IOException, JSONException {
    Updater updater = new Updater(new File(request.getString("folder")), new Driver());
    Manifest.strings(request.getJSONArray("keys")).forEach(updater::trusting);
    updater.installId(request.getString("install_id"));
    String alias = request.getString("model") + "/" + request.getString("alias");
    JSONObject answer = new JSONObject().put("outcome", "ok");
    try {
      URL url = new URL(request.getString("base") + "/v1/models/" + alias + "/manifest.json");
      updater.update(url, null);
    } catch (IOException fault) {
      answer.put("outcome", fault instanceof RefusedException ? "refused" : "failed");
      answer.put("message", fault.getMessage());
    }
    Release release = updater.current(null);
    return answer.put(
        "tflite", release == null ? JSONObject.NULL : UTF_8.decode(release.tflite()).toString());
  }
}
