/** @import { Bytes } from "./bytes.js" */
/** @import { Storage } from "./storage.js" */
import { encode, parseJson } from "./bytes.js";

const STATE = "state.json";

/**
 * What an updater remembers. A version is known by its manifest's hash, and a file is stored under its own.
 * One write of `state.json` makes each change, so a kill leaves the old state or the new.
 */
export class Shelf {
  #storage;
  /** @type {{id: string, files: string[]}[]} The version in use, then the one before it. */
  kept = [];
  /** @type {string[]} Versions that were being tried when the process ended. */
  crashed = [];
  /** @type {Record<string, number>} `KEY/MODEL/ALIAS` → the last sequence that was accepted. */
  sequences = {};
  /** @type {string | undefined} The version that the app bundled when the server last answered. */
  bundled;

  /** @param {Storage} storage */
  constructor(storage) {
    this.#storage = storage;
  }

  /** @param {Storage} storage */
  static async open(storage) {
    return Object.assign(new Shelf(storage), /** @type {object} */ (parseJson(await storage.read(STATE))));
  }

  save() {
    return this.#storage.write(STATE, encode(JSON.stringify(this)));
  }

  /**
   * A native crash cannot be caught, so the version counts as crashed until the attempt has ended.
   * @template T
   * @param {string} id
   * @param {() => Promise<T>} attempt
   */
  async guard(id, attempt) {
    this.crashed.push(id);
    await this.save();
    try {
      return await attempt();
    } finally {
      this.crashed.pop();
      await this.save();
    }
  }

  /**
   * Makes a version the one in use, and keeps the last before it that never crashed.
   * @param {string} id
   * @param {Map<string, Bytes>} files by their hashes
   */
  async swap(id, files) {
    for (const [hash, content] of files) await this.#storage.write(hash, content);
    const before = this.kept;
    const sound = before.filter((version) => version.id !== id && !this.crashed.includes(version.id));
    this.kept = [{ id, files: [...files.keys()] }, ...sound].slice(0, 2);
    await this.save();
    const needed = this.kept.flatMap((version) => version.files);
    for (const hash of new Set(before.flatMap((version) => version.files))) {
      if (!needed.includes(hash)) await this.#storage.remove(hash);
    }
  }
}
