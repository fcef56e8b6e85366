/** @typedef {{timeNs: number, xyz: number[]}} Sample */
/**
 * One row of the grid that starts at `gridNs`, and how many samples of each sensor fell to it.
 * @typedef {{gridNs: number, number: number, values: number[], counts: number[]}} Point
 */

/** Samples that one sensor keeps while another is silent. */
export const MAX_WAITING = 8192;

const END_OF_TIME_NS = 2 ** 80;

/** The `mean-or-linear` rule on live events. How the sensors interleave changes nothing. */
export class Resampler {
  /** @type {Sample[][]} */
  queues;
  #rateHz;
  #maxGapNs;
  #gridNs = 0;
  /** @type {number | null} */
  #next = null;

  /**
   * @param {number} sensors
   * @param {number} rateHz
   * @param {number} maxGapS
   */
  constructor(sensors, rateHz, maxGapS) {
    this.queues = Array.from({ length: sensors }, () => []);
    this.#rateHz = rateHz;
    this.#maxGapNs = maxGapS * 1e9;
  }

  /**
   * Each sensor's samples must come in order.
   * @param {number} sensor
   * @param {Sample} sample
   */
  offer(sensor, sample) {
    const queue = this.queues[sensor];
    if (queue.push(sample) > MAX_WAITING) {
      queue.shift();
      this.#next = null;
    }
  }

  /** The points that were waiting for a later sample. */
  finish() {
    for (const queue of this.queues) queue.push({ timeNs: END_OF_TIME_NS, xyz: [0, 0, 0] });
    return this.settled();
  }

  /** The points that no later sample can change. */
  *settled() {
    while (this.queues.every((queue) => queue.length)) {
      if (this.#next === null) this.#gridNs = Math.max(...this.queues.map((queue) => queue[0].timeNs));
      const number = (this.#next ??= 0);
      if (this.queues.some((queue) => this.#nearest(queue[queue.length - 1]) <= number)) return;
      const point = this.#point(number);
      this.#next = point && number + 1;
      if (point) yield point;
    }
  }

  /**
   * Null if a sensor paused before the point. Its samples up to the pause are then dropped.
   * @param {number} number
   */
  #point(number) {
    /** @type {Point} */
    const point = { gridNs: this.#gridNs, number, values: [], counts: [] };
    for (const queue of this.queues) {
      const near = this.#around(queue, number);
      const after = near.find((sample) => this.#position(sample) >= number);
      if (!after) {
        queue.splice(0, near.length);
        return null;
      }
      const [before] = near.filter((sample) => this.#position(sample) <= number).slice(-1);
      const own = near.filter((sample) => this.#nearest(sample) === number);
      const span = this.#position(after) - this.#position(before);
      const share = span && (number - this.#position(before)) / span;
      point.counts.push(own.length);
      for (const axis of [0, 1, 2]) {
        const line = (1 - share) * before.xyz[axis] + share * after.xyz[axis];
        point.values.push(own.length >= 2 ? mean(own.map((sample) => sample.xyz[axis])) : line);
      }
    }
    return point;
  }

  /**
   * The queue up to the first sample beyond the point's own, or up to a pause.
   * @param {Sample[]} queue
   * @param {number} number
   */
  #around(queue, number) {
    /** @param {number} i */
    const unbroken = (i) => queue[i].timeNs - queue[i - 1].timeNs <= this.#maxGapNs;
    // The samples of the point before stay, because a new grid may start among them.
    while (unbroken(1) && this.#nearest(queue[1]) < number - 1) queue.shift();
    let count = 1;
    while (this.#nearest(queue[count - 1]) <= number && unbroken(count)) count++;
    return queue.slice(0, count);
  }

  /** @param {Sample} sample */
  #position(sample) {
    return ((sample.timeNs - this.#gridNs) * this.#rateHz) / 1e9;
  }

  /** @param {Sample} sample */
  #nearest(sample) {
    return Math.floor(this.#position(sample) + 0.5);
  }
}

/** @param {number[]} values */
export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** @param {number[]} values */
export const mean = (values) => sum(values) / values.length;
