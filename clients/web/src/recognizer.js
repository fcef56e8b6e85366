/** @import { Manifest } from "./manifest.js" */
/** @import { Point, Sample } from "./resampler.js" */
import { Clock, due } from "./clocks.js";
import { checkContract, sensorsOf, windowS } from "./manifest.js";
import { Posture } from "./posture.js";
import { BAD_CLOCK, fault, NO_GRAVITY, RATE_TOO_LOW, UNCERTAIN } from "./prediction.js";
import { mean, Resampler, sum } from "./resampler.js";
import { Transitions } from "./transitions.js";
import { inTurns } from "./turns.js";
import { Watchdog } from "./watchdog.js";

export { BAD_CLOCK, NO_GRAVITY, RATE_TOO_LOW, UNCERTAIN };

/** @typedef {import("./engine.js").Model} Model */
/** @typedef {import("./prediction.js").Prediction} Prediction */
/**
 * SI units and Android's signs, as in `golden.json`.
 * @typedef {{sensor: string, time_ns: number, x: number, y: number, z: number}} SensorEvent
 */

/** Takes sensor events one by one, at any rate, and names the activity. */
export class Recognizer {
  #manifest;
  #model;
  #sensors;
  #transitions;
  #recording;
  #stretch;
  #inTurn = inTurns();

  /**
   * @param {Manifest} manifest
   * @param {Model} model
   */
  constructor(manifest, model) {
    checkContract(manifest);
    this.#manifest = manifest;
    this.#model = model;
    this.#sensors = sensorsOf(manifest);
    this.#transitions = new Transitions(manifest);
    this.#recording = this.#newRecording();
    this.#stretch = this.#newStretch();
  }

  /**
   * The predictions that this event completes; mostly none. Events take their turns, awaited or not.
   * @param {SensorEvent} event
   * @returns {Promise<Prediction[]>}
   */
  add({ sensor, time_ns: time, x, y, z }) {
    const column = this.#sensors.indexOf(sensor);
    const sample = { timeNs: typeof time === "bigint" ? Number(time) : time, xyz: [x, y, z] };
    const usable = column >= 0 && [sample.timeNs, x, y, z].every(Number.isFinite);
    return this.#inTurn(async () => {
      const predictions = usable ? await this.#add(column, sample) : [];
      this.#transitions.follow(predictions);
      return predictions;
    });
  }

  /**
   * Ends a recording and its activity, and gives its last predictions. The next event may be on another clock.
   * @returns {Promise<Prediction[]>}
   */
  finish() {
    return this.#inTurn(async () => {
      const last = [...(await this.#take(due(this.#recording.clocks, true))), ...(await this.#endStretch())];
      this.#transitions.follow(last);
      this.#transitions.finish();
      this.#recording = this.#newRecording();
      return last;
    });
  }

  /** The beginnings and ends of activities since the last call. Call it once `add` or `finish` has resolved. */
  transitions() {
    return this.#transitions.unread.splice(0);
  }

  #newRecording() {
    const clock = () => new Clock(windowS(this.#manifest), this.#manifest.resampling.max_gap_s);
    return { clocks: this.#sensors.map(clock), posture: new Posture(this.#manifest) };
  }

  /** A stretch is the time in which the clock runs on, with or without pauses. */
  #newStretch() {
    const { input, resampling } = this.#manifest;
    return {
      resampler: new Resampler(this.#sensors.length, input.rate_hz, resampling.max_gap_s),
      watchdog: new Watchdog(this.#manifest),
      heard: new Set(),
      points: /** @type {Point[]} */ ([]),
      outputs: /** @type {number[][]} */ ([]),
    };
  }

  async #endStretch() {
    const predictions = await this.#predict(this.#stretch.resampler.finish());
    this.#stretch = this.#newStretch();
    return predictions;
  }

  /**
   * @param {number} column
   * @param {Sample} sample
   */
  async #add(column, sample) {
    const { clocks } = this.#recording;
    const upset = clocks[column].add(sample);
    if (upset === "stalled") {
      const moments = [clocks[column].blockNs, sample.timeNs];
      return [...(await this.#endStretch()), fault(Math.min(...moments), Math.max(...moments), BAD_CLOCK)];
    }
    // When the sensors' clock steps, the first of them to show it ends the stretch for all.
    const last = upset && this.#stretch.heard.has(column) ? await this.#endStretch() : [];
    return [...last, ...(await this.#take(due(clocks)))];
  }

  /** @param {{column: number, sample: Sample}[]} samples */
  async #take(samples) {
    const { resampler, watchdog, heard } = this.#stretch;
    const predictions = [];
    for (const { column, sample } of samples) {
      heard.add(column);
      resampler.offer(column, sample);
      const made = await this.#predict(resampler.settled());
      const report = watchdog.add(column, sample.timeNs, made.length > 0);
      predictions.push(...(report ? [report] : made));
    }
    return predictions;
  }

  /** @param {Iterable<Point>} settled */
  async #predict(settled) {
    const { input, decision } = this.#manifest;
    const { points, outputs } = this.#stretch;
    const predictions = [];
    for (const point of settled) {
      if (point.number === 0) outputs.length = 0;
      if (points.push(point) > input.shape[1]) points.shift();
      const first = point.number + 1 - input.shape[1];
      if (first >= 0 && first % decision.hop_samples === 0) {
        predictions.push(await this.#classify(point.gridNs, first));
      }
    }
    return predictions;
  }

  /**
   * @param {number} gridNs
   * @param {number} first
   * @returns {Promise<Prediction>}
   */
  async #classify(gridNs, first) {
    const { input, decision, labels } = this.#manifest;
    const { points, outputs } = this.#stretch;
    const [startNs, endNs] = [first, first + input.shape[1]].map(
      (row) => gridNs + Math.round((row * 1e9) / input.rate_hz),
    );
    const cause = this.#fault(points);
    if (cause) {
      outputs.length = 0;
      return fault(startNs, endNs, cause);
    }
    const rows = points.map((point) => point.values);
    const output = Array.from(await this.#model(Float32Array.from(rows.flat())));
    this.#recording.posture.apply(rows, output);
    if (outputs.push(output) > decision.smooth_windows) outputs.shift();
    const probabilities = labels.map((_, label) => mean(outputs.map((recent) => recent[label])));
    const confidence = Math.max(...probabilities);
    const label = confidence >= decision.min_confidence ? labels[probabilities.indexOf(confidence)] : null;
    return { startNs, endNs, activity: label ?? UNCERTAIN, confidence, probabilities, label };
  }

  /** @param {Point[]} points */
  #fault(points) {
    const { min_rate_hz: minRateHz, min_gravity_ms2: minGravityMs2 = 3 } = this.#manifest.resampling;
    const samples = this.#sensors.map((_, sensor) => sum(points.map((point) => point.counts[sensor])));
    if (Math.min(...samples) < minRateHz * windowS(this.#manifest)) return RATE_TOO_LOW;
    const accel = this.#sensors.indexOf("accel");
    if (accel < 0) return null;
    const gravity = [0, 1, 2].map((axis) => mean(points.map((point) => point.values[3 * accel + axis])));
    return Math.hypot(...gravity) < minGravityMs2 ? NO_GRAVITY : null;
  }
}
