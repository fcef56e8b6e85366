/** @import { Manifest } from "./manifest.js" */

/**
 * From a time-major window to one probability for each label. `close` frees a model that failed its test.
 * @typedef {((window: Float32Array<ArrayBuffer>) => ArrayLike<number> | Promise<ArrayLike<number>>)
 *   & {close?: () => void}} Model
 */
/**
 * The app's TensorFlow Lite or LiteRT. The package depends on neither.
 * @typedef {object} Engine
 * @property {(tflite: Uint8Array, manifest: Manifest) => Model | Promise<Model>} load
 * @property {string} [version] TensorFlow Lite's, such as `2.14.0`. Without it, `min_runtime` is not checked.
 */
/**
 * A version whose files match their hashes, and which has passed its self-test on this device.
 * @typedef {{manifest: Manifest, model: Model, tflite: Uint8Array}} Release
 */

/**
 * LiteRT.js, on the processor. Its version numbers are not TensorFlow Lite's, so it states none.
 * @param {any} liteRt the module `@litertjs/core`, after its `loadLiteRt`
 * @returns {Engine}
 */
export function liteRtEngine(liteRt) {
  return {
    async load(tflite) {
      const compiled = await liteRt.loadAndCompile(tflite, { accelerator: "wasm" });
      const shape = Array.from(compiled.getInputDetails()[0].shape);
      /** @param {Float32Array} window */
      const run = async (window) => {
        const input = new liteRt.Tensor(window, shape);
        const outputs = await compiled.run([input]).finally(() => input.delete());
        const probabilities = Array.from(await outputs[0].data(), Number);
        for (const output of outputs) output.delete();
        return probabilities;
      };
      return Object.assign(run, { close: () => compiled.delete() });
    },
  };
}
