/** @import { Manifest } from "./manifest.js" */
/** @import { Point } from "./resampler.js" */
import { sensorsOf } from "./manifest.js";
import { mean, Resampler, sum } from "./resampler.js";

export const UNCERTAIN = "uncertain";
export const RATE_TOO_LOW = "rate_too_low";
export const NO_GRAVITY = "no_gravity";

/**
 * From a time-major window to one probability for each label.
 * @typedef {(window: Float32Array<ArrayBuffer>) => Promise<ArrayLike<number>>} Model
 */
/**
 * SI units and Android's signs, as in `golden.json`.
 * @typedef {{sensor: string, time_ns: number, x: number, y: number, z: number}} SensorEvent
 */
/**
 * `probabilities` follow the manifest's labels. They are empty for `rate_too_low` and `no_gravity`.
 * @typedef {{startNs: number, endNs: number, activity: string, confidence: number, probabilities: number[]}} Prediction
 */

/** Takes sensor events one by one, at any rate, and names the activity. */
export class Recognizer {
  #manifest;
  #model;
  #sensors;
  #windowS;
  #resampler;
  /** @type {Point[]} */
  #points = [];
  /** @type {ArrayLike<number>[]} */
  #outputs = [];
  /** @type {{sinceNs: number, nowNs: number, seconds: number, arrived: number[]} | undefined} */
  #wait;
  /** @type {Promise<unknown>} */
  #turn = Promise.resolve();

  /**
   * @param {Manifest} manifest
   * @param {Model} model
   */
  constructor(manifest, model) {
    const { input, resampling } = manifest;
    this.#manifest = manifest;
    this.#model = model;
    this.#sensors = sensorsOf(manifest);
    this.#windowS = input.shape[1] / input.rate_hz;
    this.#resampler = new Resampler(this.#sensors.length, input.rate_hz, resampling.max_gap_s);
  }

  /**
   * The predictions that this event completes; mostly none. Events take their turns, awaited or not.
   * @param {SensorEvent} event
   */
  add(event) {
    const predictions = this.#turn.then(() => this.#take(event));
    this.#turn = predictions.catch(() => {});
    return predictions;
  }

  /** @param {SensorEvent} event */
  async #take({ sensor, time_ns: timeNs, x, y, z }) {
    const column = this.#sensors.indexOf(sensor);
    if (column < 0 || !this.#resampler.offer(column, { timeNs, xyz: [x, y, z] })) return [];
    const { input, decision } = this.#manifest;
    const predictions = [];
    for (const point of this.#resampler.settled()) {
      if (point.number === 0) this.#outputs = [];
      if (this.#points.push(point) > input.shape[1]) this.#points.shift();
      const first = point.number + 1 - input.shape[1];
      if (first >= 0 && first % decision.hop_samples === 0) {
        predictions.push(await this.#classify(point.gridNs, first));
      }
    }
    return [...predictions, ...this.#watch(column, timeNs, predictions.length > 0)];
  }

  /**
   * @param {number} gridNs
   * @param {number} first
   * @returns {Promise<Prediction>}
   */
  async #classify(gridNs, first) {
    const { input, decision, labels } = this.#manifest;
    const [startNs, endNs] = [first, first + input.shape[1]].map(
      (row) => gridNs + Math.round((row * 1e9) / input.rate_hz),
    );
    const fault = this.#fault();
    if (fault) {
      this.#outputs = [];
      return { startNs, endNs, activity: fault, confidence: 0, probabilities: [] };
    }
    const output = await this.#model(Float32Array.from(this.#points.flatMap((point) => point.values)));
    this.#outputs = [...this.#outputs, output].slice(-decision.smooth_windows);
    const probabilities = labels.map((_, label) => mean(this.#outputs.map((recent) => recent[label])));
    const confidence = Math.max(...probabilities);
    const sure = confidence >= decision.min_confidence;
    const activity = sure ? labels[probabilities.indexOf(confidence)] : UNCERTAIN;
    return { startNs, endNs, activity, confidence, probabilities };
  }

  #fault() {
    const { min_rate_hz: minRateHz, min_gravity_ms2: minGravityMs2 = 3 } = this.#manifest.resampling;
    const samples = this.#sensors.map((_, sensor) => sum(this.#points.map((point) => point.counts[sensor])));
    if (Math.min(...samples) < minRateHz * this.#windowS) return RATE_TOO_LOW;
    const accel = this.#sensors.indexOf("accel");
    if (accel < 0) return null;
    const gravity = [0, 1, 2].map((axis) =>
      mean(this.#points.map((point) => point.values[3 * accel + axis])),
    );
    return Math.hypot(...gravity) < minGravityMs2 ? NO_GRAVITY : null;
  }

  /**
   * Reports a sensor that is silent, or so slow that no window forms. A pause counts as `max_gap_s`.
   * @param {number} column
   * @param {number} timeNs
   * @param {boolean} answered
   * @returns {Prediction[]}
   */
  #watch(column, timeNs, answered) {
    const { max_gap_s: maxGapS, min_rate_hz: minRateHz } = this.#manifest.resampling;
    const wait = this.#wait;
    const nowNs = Math.max(timeNs, wait?.nowNs ?? timeNs);
    const reports = [];
    if (wait && !answered) {
      wait.seconds += Math.min((nowNs - wait.nowNs) / 1e9, maxGapS);
      wait.nowNs = nowNs;
      wait.arrived[column]++;
      if (wait.seconds <= 2 * this.#windowS + maxGapS) return [];
      if (Math.min(...wait.arrived) < minRateHz * wait.seconds) {
        reports.push({
          startNs: wait.sinceNs,
          endNs: nowNs,
          activity: RATE_TOO_LOW,
          confidence: 0,
          probabilities: [],
        });
      }
    }
    this.#wait = { sinceNs: nowNs, nowNs, seconds: 0, arrived: this.#sensors.map(() => 0) };
    return reports;
  }
}
