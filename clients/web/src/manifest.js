import { RefusedError } from "./errors.js";

/**
 * The part of `manifest.json` that a phone needs. A team's own model may have only `schema`, `model`, `version`
 * and `files`: an updater delivers it, and the app runs it without a recognizer.
 * @typedef {object} Manifest
 * @property {number} schema
 * @property {string} model
 * @property {number} version
 * @property {string} [placement]
 * @property {string} [min_runtime]
 * @property {string[]} labels
 * @property {{shape: number[], rate_hz: number, channels: string[], units: string[]}} input
 * @property {{rule: string, max_gap_s: number, min_rate_hz: number, min_gravity_ms2?: number}} resampling
 * @property {{hop_samples: number, smooth_windows: number, min_confidence: number}} decision
 * @property {PostureRule} [posture]
 * @property {Record<string, {sha256: string, bytes: number, url: string}>} files
 * @property {{accuracy?: number, caveat?: string}} [metrics]
 */
/**
 * @typedef {object} PostureRule
 * @property {string} [rule]
 * @property {string} upright
 * @property {string} seated
 * @property {string[]} walks
 * @property {number} [min_walk_probability]
 * @property {number} [max_sway_deg]
 * @property {number} [seated_deg]
 */

const UNITS = new Map([
  ["accel", "m/s^2"],
  ["gyro", "rad/s"],
]);

/**
 * The sensors in the order of the model's channels.
 * @param {Manifest} manifest
 */
export function sensorsOf({ input }) {
  return input.channels.filter((_, column) => column % 3 === 0).map((name) => name.replace(/_.$/, ""));
}

/** @param {Manifest} manifest */
export const windowS = ({ input }) => input.shape[1] / input.rate_hz;

/**
 * The file works alone, so a later release's rule is passed over and not refused.
 * @param {Manifest} manifest
 */
export function postureOf({ posture }) {
  return (posture?.rule ?? "tilt-since-walk") === "tilt-since-walk" ? posture : undefined;
}

/**
 * Whether the manifest is meant for a recognizer.
 * @param {Manifest} manifest
 */
export const recognizes = ({ resampling, files }) => Boolean(resampling ?? files["golden.json"]);

/**
 * Refuses a schema, a channel, a unit or a rule that this package does not know.
 * @param {Manifest} manifest
 */
export function checkManifest(manifest) {
  demand(manifest?.schema === 1, `unknown schema ${manifest?.schema}`);
  const { version, files, min_runtime: minRuntime } = manifest;
  demand(Number.isInteger(version) && files?.["model.tflite"], "it lacks a version or model.tflite");
  for (const name of ["model.tflite", "golden.json"].filter((name) => name in files)) {
    // The hash becomes a file's name.
    demand(
      /^[0-9a-f]{64}$/.test(files[name]?.sha256) && files[name].bytes > 0,
      `${name} has no valid hash and size`,
    );
  }
  demand(/^\d+(\.\d+)*$/.test(minRuntime ?? "0"), `unknown min_runtime ${minRuntime}`);
  if (recognizes(manifest)) checkContract(manifest);
}

/**
 * Refuses a runtime that is older than `min_runtime`.
 * @param {Manifest} manifest
 * @param {string} [runtime]
 */
export function checkRuntime({ min_runtime: minRuntime }, runtime) {
  if (runtime === undefined) return;
  const [needed, have] = [minRuntime ?? "0", runtime].map((text) =>
    String(text)
      .replace(/[^\d.].*/, "")
      .split(".")
      .map(Number),
  );
  const ahead = needed.map((part, i) => (have[i] ?? 0) - part).find(Boolean) ?? 0;
  demand(ahead >= 0, `it needs TensorFlow Lite ${minRuntime}, not ${runtime}`);
}

/**
 * Refuses what a recognizer cannot follow.
 * @param {Manifest} manifest
 */
export function checkContract(manifest) {
  const { input, resampling, decision, labels } = manifest;
  demand(input?.shape && input.channels?.length && input.units && labels?.length, "no input or no labels");
  demand(resampling?.rule === "mean-or-linear", `unknown rule ${resampling?.rule}`);
  const sensors = sensorsOf(manifest);
  input.channels.forEach((channel, column) => {
    const sensor = sensors[Math.floor(column / 3)];
    demand(UNITS.has(sensor), `phones have no channel ${channel}`);
    demand(channel === `${sensor}_${"xyz"[column % 3]}`, "channels must be x, y and z of each sensor");
    demand(input.units[column] === UNITS.get(sensor), `unknown unit ${input.units[column]}`);
  });
  const width = input.channels.length;
  demand(width % 3 === 0 && width === input.shape[2], "the channels do not fit the shape");
  const amounts = [input.shape[1], input.rate_hz, resampling.max_gap_s, resampling.min_rate_hz];
  demand(
    [...amounts, decision?.hop_samples, decision?.smooth_windows].every((amount) => amount > 0),
    "a size, rate or gap is not positive",
  );
  const posture = postureOf(manifest);
  if (!posture) return;
  const named = [posture.upright, posture.seated, posture.walks].flat();
  const known = new Set(named.filter((label) => labels.includes(label)));
  demand(known.size === named.length, "posture must name labels of the model, each once");
  demand(sensors.includes("accel"), "posture needs a window of acceleration");
}

/**
 * @param {unknown} condition
 * @param {string} otherwise
 */
function demand(condition, otherwise) {
  if (!condition)
    throw new RefusedError(
      `The manifest cannot be used (${otherwise}); update the app or use another model.`,
    );
}
