import { createHash, generateKeyPairSync, sign } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";

const TYPE = "application/vnd.har.release+json";
const sha256 = (text) => createHash("sha256").update(text).digest("hex");

export const STATEMENT = "/har/v1/releases/m/latest.json";

export function newKeys() {
  const { privateKey, publicKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  return { privateKey, pem: publicKey.export({ type: "spki", format: "pem" }) };
}

/** A version's files. Its model is the text `weights N` unless another is given. */
export function version(number, more = {}, files = { "model.tflite": `weights ${number}` }) {
  const listed = Object.entries(files).map(([name, text]) => [
    name,
    { sha256: sha256(text), bytes: text.length },
  ]);
  const manifest = { schema: 1, model: "m", version: number, files: Object.fromEntries(listed), ...more };
  return { ...files, "manifest.json": JSON.stringify(manifest) };
}

/** A registry on loopback, under a prefix. An entry of `answers` is a body, or a function that answers. */
export async function serve(context) {
  const [answers, requests] = [new Map(), []];
  const server = createServer((request, response) => {
    requests.push(request);
    const answer = answers.get(request.url);
    if (typeof answer === "function") answer(response);
    else response.writeHead(answer ? 200 : 404).end(answer);
  }).listen(0, "127.0.0.1");
  context.after(() => server.close().closeAllConnections());
  await once(server, "listening");

  let sequence = 0;
  function release(files, keys, changes = {}) {
    const number = JSON.parse(files["manifest.json"]).version;
    for (const name in files) answers.set(`/har/v1/models/m/${number}/${name}`, files[name]);
    const named = { version: number, manifest_sha256: sha256(files["manifest.json"]), rollout: null };
    const payload = JSON.stringify({
      model: "m",
      alias: "latest",
      sequence: ++sequence,
      ...named,
      ...changes,
    });
    const signed = `DSSEv1 ${TYPE.length} ${TYPE} ${payload.length} ${payload}`;
    const signatures = keys ? [{ sig: sign("sha256", signed, keys.privateKey).toString("base64url") }] : [];
    answers.set(STATEMENT, JSON.stringify({ payloadType: TYPE, payload: btoa(payload), signatures }));
  }
  return { url: `http://127.0.0.1:${server.address().port}/har/`, answers, requests, release };
}
