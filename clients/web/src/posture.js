/** @import { Manifest } from "./manifest.js" */
import { postureOf, sensorsOf } from "./manifest.js";
import { sum } from "./resampler.js";

/** The `tilt-since-walk` rule: sitting or standing, however the phone lies in its pocket. */
export class Posture {
  #manifest;
  /** @type {number[] | undefined} */
  #up;

  /** @param {Manifest} manifest */
  constructor(manifest) {
    this.#manifest = manifest;
  }

  /**
   * Settles the posture in the model's output for the next window, if the manifest has the rule.
   * @param {number[][]} rows the window
   * @param {number[]} output
   */
  apply(rows, output) {
    const rule = postureOf(this.#manifest);
    if (!rule) return;
    const { min_walk_probability = 0.8, max_sway_deg = 15, seated_deg = 40 } = rule;
    const [upright, seated, ...walks] = [rule.upright, rule.seated, ...rule.walks].map((label) =>
      this.#manifest.labels.indexOf(label),
    );
    const first = 3 * sensorsOf(this.#manifest).indexOf("accel");
    const [gravity, early, late] = [rows, rows.slice(0, rows.length >> 1), rows.slice(rows.length >> 1)].map(
      (part) => [0, 1, 2].map((axis) => sum(part.map((row) => row[first + axis]))),
    );
    const walking = sum(walks.map((walk) => output[walk])) >= min_walk_probability;
    if (walking && angleDeg(early, late) <= max_sway_deg) this.#up = gravity;
    if (!this.#up) return;
    // No thigh points upwards: a tilt near 180° is a phone that was put back the other way up.
    const tiltDeg = angleDeg(gravity, this.#up);
    const still = Math.fround(output[upright] + output[seated]);
    [output[upright], output[seated]] =
      tiltDeg >= seated_deg && tiltDeg <= 180 - seated_deg ? [0, still] : [still, 0];
  }
}

/**
 * @param {number[]} a
 * @param {number[]} b
 */
function angleDeg([ax, ay, az], [bx, by, bz]) {
  const across = Math.hypot(ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx);
  return (Math.atan2(across, ax * bx + ay * by + az * bz) * 180) / Math.PI;
}
