/** @import { Bytes } from "./bytes.js" */
/** @import { Engine, Release } from "./engine.js" */
/** @import { Manifest } from "./manifest.js" */
import { parseJson, sha256 } from "./bytes.js";
import { RefusedError } from "./errors.js";
import { checkManifest, checkRuntime } from "./manifest.js";
import { runOnce, selfTest } from "./self-test.js";

/**
 * Gives a file, wherever it lies. `fits` says whether a copy is the right one.
 * @typedef {(file: {name: string, sha256: string, bytes: number, fits: (content: Bytes) => Promise<boolean>})
 *   => Promise<Uint8Array | null | undefined>} Source
 */

/** A manifest, and the files of it that a device needs. */
export class Version {
  #subtle;

  /**
   * @param {string} id the manifest's hash
   * @param {Bytes} content the manifest
   * @param {SubtleCrypto} subtle
   */
  constructor(id, content, subtle) {
    this.id = id;
    /** @type {Manifest} */
    this.manifest = parseJson(content);
    checkManifest(this.manifest);
    /** By their hashes. */
    this.files = new Map([[id, content]]);
    this.#subtle = subtle;
  }

  /**
   * @param {Uint8Array} manifest
   * @param {SubtleCrypto} subtle
   */
  static async read(manifest, subtle) {
    const content = new Uint8Array(manifest);
    return new Version(await sha256(content, subtle), content, subtle);
  }

  toString() {
    return `${this.manifest.model} version ${this.manifest.version}`;
  }

  /**
   * Takes each file from the first source that has it whole.
   * @param {Source[]} sources
   */
  async gather(...sources) {
    for (const name of ["model.tflite", "golden.json"].filter((name) => this.manifest.files[name])) {
      const { sha256: hash, bytes } = this.manifest.files[name];
      const fits = async (/** @type {Bytes} */ content) =>
        content.length === bytes && (await sha256(content, this.#subtle)) === hash;
      for (const source of sources) {
        if (this.files.has(hash)) break;
        const content = new Uint8Array((await source({ name, sha256: hash, bytes, fits })) ?? []);
        if (await fits(content)) this.files.set(hash, content);
      }
      if (!this.files.has(hash)) {
        throw new RefusedError(`${name} of ${this} does not have the hash in its manifest; pull it again.`);
      }
    }
  }

  /**
   * Loads the gathered model and tests it.
   * @param {Engine} engine
   * @returns {Promise<Release>}
   */
  async start(engine) {
    const { manifest } = this;
    checkRuntime(manifest, engine.version);
    const [tflite, golden] = ["model.tflite", "golden.json"].map((name) =>
      this.files.get(manifest.files[name]?.sha256),
    );
    let model;
    try {
      // A copy, as an engine may take the buffer over.
      model = await engine.load(new Uint8Array(tflite ?? []), manifest);
      await (golden ? selfTest(manifest, model, parseJson(golden)) : runOnce(manifest, model));
      return { manifest, model, tflite: /** @type {Bytes} */ (tflite) };
    } catch (cause) {
      model?.close?.();
      if (cause instanceof RefusedError) throw cause;
      throw new RefusedError(`${this} does not run here (${cause}); update the app or use another version.`, {
        cause,
      });
    }
  }
}
