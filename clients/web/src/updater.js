/** @import { Bytes } from "./bytes.js" */
/** @import { Engine, Release } from "./engine.js" */
/** @import { Manifest } from "./manifest.js" */
/** @import { Choice } from "./statement.js" */
/** @import { Storage } from "./storage.js" */
/** @import { Source } from "./version.js" */
import { sha256 } from "./bytes.js";
import { RefusedError } from "./errors.js";
import { Server, StatusError } from "./server.js";
import { Shelf } from "./shelf.js";
import { includes, openEnvelope, readKey } from "./statement.js";
import { inTurns } from "./turns.js";
import { Version } from "./version.js";

const MAX_STATEMENT_BYTES = 64 << 10;
const MAX_MANIFEST_BYTES = 4 << 20;

/**
 * @typedef {object} UpdaterOptions
 * @property {string} url of `har serve` or a static copy, up to but without `/v1`
 * @property {string} model
 * @property {Engine} engine
 * @property {Storage} storage for this updater alone
 * @property {string} [alias] `latest` unless given
 * @property {string[]} [keys] texts of `public.pem`. With any, only releases that one of them signed are taken.
 * @property {string} [installId] decides whether a roll-out includes this install, and is never sent
 * @property {string} [token]
 * @property {(manifest: Manifest) => boolean | Promise<boolean>} [accept] false vetoes a version
 * @property {Storage["read"]} [bundled] reads the files that `har models pull --bundle` wrote
 * @property {(url: string, options: any) => Promise<any>} [fetch] the platform's unless given
 * @property {{subtle: any}} [crypto] Web Crypto; the platform's unless given
 */

/** Keeps a device on the released version of one model. Whatever fails, the last good version stays. */
export class Updater {
  #options;
  #server;
  /** @type {SubtleCrypto} */
  #subtle;
  #inTurn = inTurns();

  /** @param {UpdaterOptions} options */
  constructor(options) {
    const {
      url,
      model,
      engine,
      storage,
      token,
      fetch = globalThis.fetch,
      crypto = globalThis.crypto,
    } = options;
    for (const [name, value] of Object.entries({ url, model, engine, storage, crypto: crypto?.subtle })) {
      if (!value) throw new TypeError(`The updater needs the option "${name}".`);
    }
    this.#options = options;
    this.#server = new Server(String(url), token, /** @type {typeof globalThis.fetch} */ (fetch));
    this.#subtle = crypto.subtle;
  }

  /**
   * The best version on the device that still passes its test, or null. It needs no network.
   * @returns {Promise<Release | null>}
   */
  current() {
    return this.#inTurn(async () => {
      const { engine, storage, bundled: readBundled } = this.#options;
      const [shelf, bundled] = [await Shelf.open(storage), await this.#bundled()];
      for (const { id } of shelf.kept) {
        try {
          const version = await this.#stored(id);
          if (!version) continue;
          if (outranks(bundled, version, shelf)) break;
          await this.#admit(version, shelf);
          await version.gather(this.#fromStorage);
          return await shelf.guard(id, () => version.start(engine));
        } catch (error) {
          if (!(error instanceof RefusedError)) throw error;
        }
      }
      await bundled?.gather(async ({ name }) => readBundled?.(name));
      return bundled?.start(engine) ?? null;
    });
  }

  /**
   * Asks the server, and gives the version that it swapped in, or null if that was in use already.
   * Throws a `RefusedError` or an `UnavailableError`. It never runs the stored model, which might crash.
   * @returns {Promise<Release | null>}
   */
  update() {
    return this.#inTurn(async () => {
      const { engine, storage, model } = this.#options;
      const [shelf, bundled] = [await Shelf.open(storage), await this.#bundled()];
      const { version, sequences } = await this.#released(shelf);
      await this.#admit(version, shelf);
      let inUse = shelf.kept[0]?.id === version.id && !outranks(bundled, version, shelf);
      inUse &&= Boolean(await this.#stored(version.id));
      await version.gather(this.#fromStorage, ({ name, bytes, fits }) => {
        inUse = false;
        return this.#server.get(["models", model, version.manifest.version, name], bytes, fits);
      });
      const release = inUse ? null : await shelf.guard(version.id, () => version.start(engine));
      Object.assign(shelf.sequences, sequences);
      shelf.bundled = bundled?.id;
      await (release ? shelf.swap(version.id, version.files) : shelf.save());
      return release;
    });
  }

  /**
   * The version that the server names for this install, and the sequence to remember if it is taken.
   * @param {Shelf} shelf
   */
  async #released(shelf) {
    const { model, alias = "latest", keys: pems = [], installId } = this.#options;
    const keys = await Promise.all(pems.map((pem) => readKey(pem, this.#subtle)));
    const envelope = await this.#server
      .get(["releases", model, `${alias}.json`], MAX_STATEMENT_BYTES)
      .catch((error) => {
        // S3 answers 403 for what it does not have.
        if (!(error instanceof StatusError && [403, 404].includes(error.status))) throw error;
      });
    if (!envelope) {
      if (keys.length)
        throw new RefusedError(`${model}@${alias} is unsigned or unknown; run \`har models sign\`.`);
      const manifest = await this.#server.get(["models", model, alias, "manifest.json"], MAX_MANIFEST_BYTES);
      return { version: await Version.read(manifest, this.#subtle), sequences: {} };
    }
    const { statement, signer } = await openEnvelope(envelope, keys, this.#subtle);
    const { sequence, rollout } = statement;
    if (statement.model !== model || statement.alias !== alias) {
      throw new RefusedError(
        `The statement is for another model or alias than ${model}@${alias}; check the server.`,
      );
    }
    if (keys.some(({ id }) => sequence < shelf.sequences[`${id}/${model}/${alias}`])) {
      throw new RefusedError(
        `The statement for ${model}@${alias} is older than one already taken; check the server.`,
      );
    }
    const early = rollout && installId && (await includes({ ...rollout, model, installId }, this.#subtle));
    const sequences = signer ? { [`${signer}/${model}/${alias}`]: sequence } : {};
    return { version: await this.#named(early ? rollout : statement), sequences };
  }

  /** @param {Choice} choice */
  async #named({ version: number, manifest_sha256: id }) {
    const path = ["models", this.#options.model, number, "manifest.json"];
    const fits = async (/** @type {Bytes} */ content) => (await sha256(content, this.#subtle)) === id;
    const version =
      (await this.#stored(id)) ??
      new Version(id, await this.#server.get(path, MAX_MANIFEST_BYTES, fits), this.#subtle);
    if (version.manifest.version !== number) {
      throw new RefusedError(`The server gave ${version} as version ${number}; check the server.`);
    }
    return version;
  }

  /**
   * @param {Version} version
   * @param {Shelf} shelf
   */
  async #admit(version, shelf) {
    const { model, accept = () => true } = this.#options;
    if (version.manifest.model !== model)
      throw new RefusedError(`${version} is not ${model}; check the server.`);
    if (shelf.crashed.includes(version.id)) {
      throw new RefusedError(`${version} once crashed the app; release another version.`);
    }
    if (!(await accept(version.manifest))) {
      throw new RefusedError(`The app vetoed ${version}; update the app or release another version.`);
    }
  }

  /** @type {Source} */
  #fromStorage = ({ sha256 }) => this.#options.storage.read(sha256);

  /** @param {string} id */
  async #stored(id) {
    const content = new Uint8Array((await this.#options.storage.read(id)) ?? []);
    return (await sha256(content, this.#subtle)) === id ? new Version(id, content, this.#subtle) : undefined;
  }

  async #bundled() {
    const content = await this.#options.bundled?.("manifest.json");
    return content ? Version.read(content, this.#subtle) : undefined;
  }
}

/**
 * Whether an update of the app has brought a newer model than this download, since the server last answered.
 * @param {Version | undefined} bundled
 * @param {Version} download
 * @param {Shelf} shelf
 */
function outranks(bundled, download, shelf) {
  return bundled && bundled.id !== shelf.bundled && bundled.manifest.version > download.manifest.version;
}
