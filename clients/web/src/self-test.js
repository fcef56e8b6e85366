/** @import { Manifest } from "./manifest.js" */
/** @import { Model, Prediction, SensorEvent } from "./recognizer.js" */
import { RefusedError } from "./errors.js";
import { recognizes } from "./manifest.js";
import { Recognizer } from "./recognizer.js";

/**
 * @typedef {object} Golden
 * @property {number} schema
 * @property {{window: number, output: number}} tolerance
 * @property {SensorEvent[]} events
 * @property {{start_ns: number, input: number[], output: number[], activity: string, confidence: number}[]} windows
 */

const START_TOLERANCE_NS = 1000;

/**
 * Throws unless the golden events make the golden windows, outputs and answers.
 * @param {Manifest} manifest
 * @param {Model} model
 * @param {Golden} golden
 */
export async function selfTest(manifest, model, { schema, tolerance, events, windows }) {
  if (schema !== 1) throw failure(`unknown schema ${schema}`);
  /** @type {{input: ArrayLike<number>, output: ArrayLike<number>}[]} */
  const calls = [];
  // The file is made without the posture rule, so that clients that lack the rule pass too.
  const recognizer = new Recognizer({ ...manifest, posture: undefined }, async (input) => {
    const output = Array.from(await model(input.slice()));
    calls.push({ input, output });
    return output;
  });
  /** @type {Prediction[]} */
  const made = [];
  for (const event of events) {
    made.push(...(await recognizer.add(event)).filter((prediction) => prediction.probabilities.length));
  }
  if (made.length !== windows.length || !made.length) {
    throw failure(`its events made ${made.length} windows, not ${windows.length}`);
  }
  // Nearer to the threshold or to a tie than this, rounding may change the answer.
  const sure = Math.max(0.5, manifest.decision.min_confidence) + tolerance.output;
  windows.forEach((expected, i) => {
    const checks = {
      start: Math.abs(made[i].startNs - expected.start_ns) <= START_TOLERANCE_NS,
      input: close(calls[i].input, expected.input, tolerance.window),
      output: close(calls[i].output, expected.output, tolerance.output),
      confidence: Math.abs(made[i].confidence - expected.confidence) <= tolerance.output,
      activity: expected.confidence <= sure || made[i].activity === expected.activity,
    };
    for (const [name, right] of Object.entries(checks)) {
      if (!right) throw failure(`window ${i + 1} has the wrong ${name}`);
    }
  });
}

/**
 * All that can be checked without a golden file: that a window gives a number for each label.
 * @param {Manifest} manifest
 * @param {Model} model
 */
export async function runOnce(manifest, model) {
  if (!recognizes(manifest)) return;
  const [, rows, columns] = manifest.input.shape;
  // A flat window would make some models divide by zero.
  const output = Array.from(
    await model(Float32Array.from({ length: rows * columns }, (_, i) => 5 + Math.sin(i))),
  );
  if (output.length !== manifest.labels.length || !output.every(Number.isFinite)) {
    throw new RefusedError("The model does not give one probability for each label; correct its manifest.");
  }
}

/**
 * @param {ArrayLike<number>} values
 * @param {number[]} expected
 * @param {number} room
 */
function close(values, expected, room) {
  return (
    values.length === expected.length && expected.every((value, i) => Math.abs(values[i] - value) <= room)
  );
}

/** @param {string} cause */
function failure(cause) {
  return new RefusedError(
    `The model fails its golden.json here: ${cause}; check the engine, or use another version.`,
  );
}
