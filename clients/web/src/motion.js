/** @import { SensorEvent } from "./recognizer.js" */

const PATIENCE_MS = 3000;

// Every browser on iOS gives acceleration the opposite sign to Android. An iPad calls itself a Macintosh.
const { userAgent, maxTouchPoints } = navigator;
const IOS = /iPhone|iPad|iPod/.test(userAgent) || (/Macintosh/.test(userAgent) && maxTouchPoints > 1);

/**
 * Passes on each `devicemotion` as an `accel` event and, if there is a gyroscope, a `gyro` event.
 * It must be called from a tap, and resolves once readings arrive.
 * @param {(events: SensorEvent[]) => void} listener
 * @param {AbortSignal} signal stops it
 */
export async function listen(listener, signal) {
  const motion = /** @type {{requestPermission?: () => Promise<string>} | undefined} */ (
    globalThis.DeviceMotionEvent
  );
  if ((await motion?.requestPermission?.()) === "denied") {
    throw new Error(
      "Access to motion was refused. Allow it in the site's settings (on an iPhone, close the browser " +
        "and open it again to be asked once more), then press Start.",
    );
  }
  await new Promise((resolve, reject) => {
    const silence = "No motion readings arrive. Open this page on a phone, and allow it motion sensors.";
    setTimeout(() => reject(new Error(silence)), PATIENCE_MS);
    /** @param {DeviceMotionEvent} motion */
    const pass = (motion) => {
      const events = toEvents(motion);
      if (!events.length) return;
      resolve(undefined);
      listener(events);
    };
    addEventListener("devicemotion", pass, { signal });
  });
}

/**
 * @param {DeviceMotionEvent} motion
 * @returns {SensorEvent[]}
 */
function toEvents({ timeStamp, accelerationIncludingGravity: accel, rotationRate: gyro }) {
  /**
   * @param {string} sensor
   * @param {(number | null | undefined)[]} values
   * @param {number} scale
   */
  const event = (sensor, values, scale) => {
    const [x, y, z] = values.map((value) => (value ?? NaN) * scale);
    return [x, y, z].every(Number.isFinite)
      ? [{ sensor, time_ns: Math.round(timeStamp * 1e6), x, y, z }]
      : [];
  };
  return [
    ...event("accel", [accel?.x, accel?.y, accel?.z], IOS ? -1 : 1),
    // Unlike the orientation angles of the same names, these turn about x, y and z in that order.
    ...event("gyro", [gyro?.alpha, gyro?.beta, gyro?.gamma], Math.PI / 180),
  ];
}
