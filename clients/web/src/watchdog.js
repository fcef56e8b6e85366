/** @import { Manifest } from "./manifest.js" */
import { MAX_LAG_NS } from "./clocks.js";
import { sensorsOf, windowS } from "./manifest.js";
import { BAD_CLOCK, fault, RATE_TOO_LOW } from "./prediction.js";

/** Reports a sensor that is silent, too slow or on another clock. A pause counts as `max_gap_s`. */
export class Watchdog {
  #manifest;
  /** @type {{sinceNs: number, nowNs: number, seconds: number, arrived: number[], cause: string} | undefined} */
  #wait;

  /** @param {Manifest} manifest */
  constructor(manifest) {
    this.#manifest = manifest;
  }

  /**
   * @param {number} column
   * @param {number} timeNs
   * @param {boolean} answered whether this sample completed a window
   */
  add(column, timeNs, answered) {
    const { max_gap_s: maxGapS, min_rate_hz: minRateHz } = this.#manifest.resampling;
    const wait = this.#wait;
    const nowNs = Math.max(timeNs, wait?.nowNs ?? timeNs);
    let report = null;
    if (wait && !answered) {
      wait.seconds += Math.min((nowNs - wait.nowNs) / 1e9, maxGapS);
      wait.nowNs = nowNs;
      if (nowNs - timeNs > MAX_LAG_NS) wait.cause = BAD_CLOCK;
      else wait.arrived[column]++;
      if (wait.seconds <= 2 * windowS(this.#manifest) + maxGapS) return null;
      if (Math.min(...wait.arrived) < minRateHz * wait.seconds)
        report = fault(wait.sinceNs, nowNs, wait.cause);
    }
    const arrived = sensorsOf(this.#manifest).map(() => 0);
    this.#wait = { sinceNs: nowNs, nowNs, seconds: 0, arrived, cause: RATE_TOO_LOW };
    return report;
  }
}
