/** @import { Bytes } from "./bytes.js" */
import { parseJson } from "./bytes.js";
import { RefusedError, UnavailableError } from "./errors.js";

const PATIENCE_MS = 60_000;

/** An answer other than 200. */
export class StatusError extends UnavailableError {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * `har serve` or a static copy. A statement is smaller than the headers around it, so no request is conditional
 * and no 304 is ever trusted. `fetch` itself drops the token on a redirect to another origin.
 */
export class Server {
  #base;
  #headers;
  #fetch;

  /**
   * @param {string} url
   * @param {string | undefined} token
   * @param {typeof globalThis.fetch} fetch
   */
  constructor(url, token, fetch) {
    this.#base = url.replace(/\/+$/, "");
    this.#headers = token ? { Authorization: `Bearer ${token}` } : undefined;
    this.#fetch = fetch;
  }

  /**
   * @param {(string | number)[]} path under `/v1/`
   * @param {number} maxBytes
   * @param {(content: Bytes) => Promise<boolean>} [fits] knows the right content, where its hash is known
   */
  async get(path, maxBytes, fits) {
    const url = `${this.#base}/v1/${path.map(encodeURIComponent).join("/")}`;
    const { status, type, content } = await this.#ask(url, maxBytes);
    if (status !== 200) {
      const detail = parseJson(content)?.detail;
      throw new StatusError(
        status,
        typeof detail === "string" ? detail : `${url} answered ${status}; try later.`,
      );
    }
    if (await fits?.(content)) return content;
    if (/^text\/html/i.test(type) || /^\s*</.test(String.fromCharCode(...content.subarray(0, 256)))) {
      throw new UnavailableError(`${url} answered with a web page; sign in to the network, or try later.`);
    }
    if (fits) {
      throw new RefusedError(
        `${path[path.length - 1]} does not have the hash that its release gives it; try later.`,
      );
    }
    if (content.length > maxBytes)
      throw new RefusedError(`${url} is over ${maxBytes} bytes; check the address.`);
    return content;
  }

  /**
   * @param {string} url
   * @param {number} maxBytes
   */
  async #ask(url, maxBytes) {
    const [fetch, patience] = [this.#fetch, new AbortController()];
    const timer = setTimeout(() => patience.abort(), PATIENCE_MS);
    try {
      // Past the cache, where a damaged copy of an immutable file would stay for a year.
      const response = await fetch(url, {
        headers: this.#headers,
        cache: "no-store",
        signal: patience.signal,
      });
      const type = response.headers.get("Content-Type") ?? "";
      return { status: response.status, type, content: await read(response, maxBytes) };
    } catch (cause) {
      throw new UnavailableError(`${url} cannot be reached; check the connection and try again.`, { cause });
    } finally {
      clearTimeout(timer);
    }
  }
}

/**
 * Stops soon after the limit, where the platform can stream.
 * @param {Response} response
 * @param {number} maxBytes
 */
async function read(response, maxBytes) {
  const reader = response.body?.getReader?.();
  if (!reader) return new Uint8Array(await response.arrayBuffer());
  const chunks = [];
  let length = 0;
  while (length <= maxBytes) {
    const { value } = await reader.read();
    if (!value) break;
    chunks.push({ value, at: length });
    length += value.length;
  }
  await reader.cancel();
  const content = new Uint8Array(length);
  for (const { value, at } of chunks) content.set(value, at);
  return content;
}
