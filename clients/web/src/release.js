/** @import { Engine, Release } from "./index.js" */
import { liteRtEngine, memoryStorage, RefusedError, Updater } from "./index.js";

/**
 * The trial page's model, fetched afresh and tested in this browser.
 * @param {URL} manifestUrl such as `BASE/v1/models/MODEL/latest/manifest.json`
 */
export async function loadRelease(manifestUrl) {
  const [model, alias] = manifestUrl.pathname.split("/").slice(-3).map(decodeURIComponent);
  const url = new URL("../../../..", manifestUrl).href;
  const updater = new Updater({ url, model, alias, engine, storage: memoryStorage() });
  return /** @type {Release} */ (await updater.update());
}

/** @type {Engine} Its 9 MB are fetched only once there is a model to run. */
const engine = {
  async load(tflite, manifest) {
    const liteRt = await runtime().catch((cause) => {
      const remedy = "check the connection, or give `har serve` a copy with --litert-dir";
      throw new RefusedError(`LiteRT.js could not be loaded; ${remedy}.`, { cause });
    });
    return liteRtEngine(liteRt).load(tflite, manifest);
  },
};

async function runtime() {
  const liteRt = await import("@litertjs/core");
  await liteRt.loadLiteRt(new URL("../wasm/", import.meta.resolve("@litertjs/core")).href);
  return liteRt;
}
