/** @typedef {Uint8Array<ArrayBuffer>} Bytes */

/** @param {Uint8Array} bytes */
const hexPairs = (bytes) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0"));

/** @param {string} text */
export const encode = (text) => /** @type {Bytes} */ (new TextEncoder().encode(text));

/**
 * Undefined unless the bytes are JSON in UTF-8. React Native's engine may have no TextDecoder.
 * @param {Uint8Array | null | undefined} bytes
 * @returns {any}
 */
export function parseJson(bytes) {
  try {
    return bytes ? JSON.parse(decodeURIComponent(`%${hexPairs(bytes).join("%")}`)) : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Takes either alphabet. Text that is not base64 gives no bytes.
 * @param {string} text
 */
export function fromBase64(text) {
  try {
    return Uint8Array.from(atob(text.replace(/-/g, "+").replace(/_/g, "/")), (letter) =>
      letter.charCodeAt(0),
    );
  } catch {
    return new Uint8Array();
  }
}

/**
 * In hexadecimal.
 * @param {Bytes} bytes
 * @param {SubtleCrypto} subtle
 */
export async function sha256(bytes, subtle) {
  return hexPairs(new Uint8Array(await subtle.digest("SHA-256", bytes))).join("");
}
