/** @import { Bytes } from "./bytes.js" */
import { encode, fromBase64, parseJson, sha256 } from "./bytes.js";
import { RefusedError } from "./errors.js";

const PAYLOAD_TYPE = "application/vnd.har.release+json";

/** @typedef {{version: number, manifest_sha256: string}} Choice */
/**
 * What an alias names.
 * @typedef {Choice & {model: string, alias: string, sequence: number, rollout?: Choice & {percent: number}}} Statement
 */
/** @typedef {{id: string, key: CryptoKey}} Key */

/**
 * @param {string} pem the text of a `public.pem`
 * @param {SubtleCrypto} subtle
 * @returns {Promise<Key>}
 */
export async function readKey(pem, subtle) {
  const der = fromBase64(String(pem).replace(/-----[^-]*-----|\s/g, ""));
  const key = await subtle
    .importKey("spki", der, { name: "ECDSA", namedCurve: "P-256" }, false, ["verify"])
    .catch((cause) => {
      throw new TypeError("A key is no P-256 public key; pass the text of `har keys new`'s public.pem.", {
        cause,
      });
    });
  return { id: await sha256(der, subtle), key };
}

/**
 * Reads a DSSE envelope. Given any keys, one of them must have signed it, and `signer` is its id.
 * @param {Bytes} content
 * @param {Key[]} keys
 * @param {SubtleCrypto} subtle
 * @returns {Promise<{statement: Statement, signer?: string}>}
 */
export async function openEnvelope(content, keys, subtle) {
  const envelope = parseJson(content);
  const payload = fromBase64(envelope?.payload);
  const statement = parseJson(payload);
  const whole =
    envelope?.payloadType === PAYLOAD_TYPE &&
    Number.isInteger(statement?.sequence) &&
    [statement, statement.rollout ?? statement].every(
      (choice) => Number.isInteger(choice.version) && /^[0-9a-f]{64}$/.test(choice.manifest_sha256),
    );
  if (!whole) throw new RefusedError("The server's answer is no release statement; check the address.");
  if (!keys.length) return { statement };

  const prefix = encode(`DSSEv1 ${PAYLOAD_TYPE.length} ${PAYLOAD_TYPE} ${payload.length} `);
  const signed = Uint8Array.from([...prefix, ...payload]);
  const signatures = Array.isArray(envelope.signatures) ? envelope.signatures : [];
  for (const { id, key } of keys) {
    for (const signature of signatures) {
      const raw = rawSignature(fromBase64(signature?.sig));
      if (raw && (await subtle.verify({ name: "ECDSA", hash: "SHA-256" }, key, raw, signed))) {
        return { statement, signer: id };
      }
    }
  }
  const fault = signatures.length ? "is not signed by a key that this app holds" : "is unsigned";
  throw new RefusedError(`The release ${fault}; run \`har models sign\` with the app's key.`);
}

/**
 * From DER's sequence of two integers to the 64 bytes that Web Crypto takes, or null.
 * @param {Bytes} der
 */
function rawSignature(der) {
  const raw = new Uint8Array(64);
  let at = 2;
  for (const end of [32, 64]) {
    const digits = der.subarray(at + 2, at + 2 + der[at + 1]);
    const number = digits[0] ? digits : digits.subarray(1);
    if (der[at] !== 0x02 || number.length > 32) return null;
    raw.set(number, end - number.length);
    at += 2 + digits.length;
  }
  return der[0] === 0x30 && at === der.length ? raw : null;
}

/**
 * Whether a roll-out of this version to `percent` of all installs includes this one.
 * @param {{model: string, version: number, percent: number, installId: string}} rollout
 * @param {SubtleCrypto} subtle
 */
export async function includes({ model, version, percent, installId }, subtle) {
  const hash = await sha256(encode(`${model}/${version}/${installId}`), subtle);
  return parseInt(hash.slice(0, 8), 16) % 100 < percent;
}
