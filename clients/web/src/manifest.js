/**
 * The part of `manifest.json` that a phone needs.
 * @typedef {object} Manifest
 * @property {number} schema
 * @property {string} model
 * @property {number} version
 * @property {string} [placement]
 * @property {string[]} labels
 * @property {{shape: number[], rate_hz: number, channels: string[], units: string[]}} input
 * @property {{rule: string, max_gap_s: number, min_rate_hz: number, min_gravity_ms2?: number}} resampling
 * @property {{hop_samples: number, smooth_windows: number, min_confidence: number}} decision
 * @property {Record<string, {sha256: string, bytes: number, url: string}>} files
 * @property {{accuracy?: number, caveat?: string}} [metrics]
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

/**
 * Refuses a schema, a channel, a unit or a rule that this page does not know.
 * @param {Manifest} manifest
 */
export function checkManifest(manifest) {
  const { schema, input, resampling, decision, labels, files } = manifest;
  demand(schema === 1, `unknown schema ${schema}`);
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
  demand(files?.["model.tflite"] && files["golden.json"], "it lacks model.tflite or golden.json");
}

/**
 * @param {unknown} condition
 * @param {string} otherwise
 */
function demand(condition, otherwise) {
  if (!condition) throw new Error(`The manifest cannot be used (${otherwise}); try another model.`);
}
