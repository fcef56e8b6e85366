/** @import { SensorEvent } from "./recognizer.js" */

/** Left out at each end of a take, while the phone is in someone's hand. */
const TRIM_NS = 3e9;

/** Labelled takes, for one CSV that `har run` trains on. */
export class Recording {
  /** @type {{subject: string, activity: string, moments: SensorEvent[][]}[]} */
  #takes = [];

  /**
   * Starts a take, and returns the function that adds one moment's events to it.
   * @param {string} subject
   * @param {string} activity
   * @returns {(events: SensorEvent[]) => void}
   */
  take(subject, activity) {
    /** @type {SensorEvent[][]} */
    const moments = [];
    this.#takes.push({ subject, activity, moments });
    return (events) => moments.push(events);
  }

  /** How much will be saved. */
  get seconds() {
    const kept = this.#takes.map(({ moments }) => span(moments)).map(([from, to]) => Math.max(0, to - from));
    return kept.reduce((total, nanoseconds) => total + nanoseconds / 1e9, 0);
  }

  csv() {
    const hasGyro = this.#takes.some(({ moments }) => moments.some((events) => events.length > 1));
    const sensors = hasGyro ? ["accel", "gyro"] : ["accel"];
    const axes = sensors.flatMap((sensor) => ["x", "y", "z"].map((axis) => `${sensor}_${axis}`));
    const rows = this.#takes.flatMap(({ subject, activity, moments }) => {
      const [from, to] = span(moments);
      return moments
        .filter(([{ time_ns }]) => from <= time_ns && time_ns <= to)
        .map((events) => [
          quoted(subject),
          quoted(activity),
          "phone",
          events[0].time_ns,
          ...cells(events, sensors),
        ]);
    });
    return [["subject", "activity", "device", "time_ns", ...axes], ...rows].map((row) => `${row}\n`).join("");
  }
}

/** @param {SensorEvent[][]} moments */
function span(moments) {
  return moments.length
    ? [moments[0][0].time_ns + TRIM_NS, moments[moments.length - 1][0].time_ns - TRIM_NS]
    : [0, 0];
}

/**
 * @param {SensorEvent[]} events
 * @param {string[]} sensors
 */
function cells(events, sensors) {
  return sensors.flatMap((sensor) => {
    const event = events.find((event) => event.sensor === sensor);
    return event ? [event.x, event.y, event.z].map((value) => value.toFixed(4)) : ["", "", ""];
  });
}

/** @param {string} text */
function quoted(text) {
  return `"${text.replaceAll('"', '""')}"`;
}
