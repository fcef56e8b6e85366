/** @import { Manifest } from "./manifest.js" */
/** @import { Model } from "./recognizer.js" */
import { checkManifest } from "./manifest.js";
import { selfTest } from "./self-test.js";

/**
 * A version whose files match their hashes, and which has passed its self-test in this browser.
 * @param {URL} manifestUrl
 */
export async function loadRelease(manifestUrl) {
  /** @type {Manifest} */
  const manifest = await (await get(manifestUrl)).json();
  checkManifest(manifest);
  const [tflite, golden] = await Promise.all(
    ["model.tflite", "golden.json"].map((name) => verified(manifestUrl, manifest, name)),
  );
  const model = await compile(tflite, manifest.input.shape);
  await selfTest(manifest, model, JSON.parse(new TextDecoder().decode(golden)));
  return { manifest, model };
}

/**
 * @param {URL} manifestUrl
 * @param {Manifest} manifest
 * @param {string} name
 */
async function verified(manifestUrl, manifest, name) {
  const { url, sha256 } = manifest.files[name];
  const content = await (await get(new URL(url, manifestUrl))).arrayBuffer();
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", content));
  if (Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("") !== sha256) {
    throw new Error(`${name} does not have the hash in its manifest; reload the page to fetch it again.`);
  }
  return new Uint8Array(content);
}

/** @param {URL} url */
async function get(url) {
  // Past the cache, where a damaged copy of an immutable file would stay for a year.
  const response = await fetch(url, { cache: "no-store" }).catch(() => {
    throw new Error(`${url.host} cannot be reached; check the connection and reload the page.`);
  });
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({}));
  throw new Error(detail ?? `${url.pathname} answered ${response.status}; reload the page to try again.`);
}

/**
 * @param {Uint8Array} tflite
 * @param {number[]} shape
 * @returns {Promise<Model>}
 */
async function compile(tflite, shape) {
  const liteRt = await runtime().catch((cause) => {
    const remedy = "check the connection, or give `har serve` a copy with --litert-dir";
    throw new Error(`LiteRT.js could not be loaded; ${remedy}.`, { cause });
  });
  const compiled = await liteRt.loadAndCompile(tflite, { accelerator: "wasm" }).catch((cause) => {
    throw new Error(`LiteRT.js cannot run this model (${cause.message}); try another version.`, { cause });
  });
  return async (window) => {
    const input = new liteRt.Tensor(window, shape);
    const outputs = await compiled.run([input]).finally(() => input.delete());
    const probabilities = Array.from(await outputs[0].data());
    outputs.forEach((output) => output.delete());
    return probabilities;
  };
}

async function runtime() {
  const liteRt = await import("@litertjs/core");
  await liteRt.loadLiteRt(new URL("../wasm/", import.meta.resolve("@litertjs/core")).href);
  return liteRt;
}
