import assert from "node:assert/strict";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { Updater } from "har-pipeline";
import { folderStorage } from "har-pipeline/node";
import { newKeys, serve, STATEMENT, version } from "./site.js";

const text = (bytes) => new TextDecoder().decode(bytes);
const bundle = (files) => async (name) => files[name] && Buffer.from(files[name]);
const refused = (message) => ({ name: "RefusedError", message });
const unavailable = { name: "UnavailableError" };

/** A site that has released version 1, and a phone that has it. Each call of `app` is a new start. */
async function installed(context, keys) {
  const [site, folder, loaded] = [await serve(context), mkdtempSync(join(tmpdir(), "har %20")), []];
  context.after(() => rmSync(folder, { recursive: true }));
  const engine = { version: "2.12.0", load: (tflite) => (loaded.push(text(tflite)), () => [1]) };
  const usual = {
    url: site.url,
    model: "m",
    engine,
    storage: folderStorage(folder),
    keys: keys && [keys.pem],
  };
  const app = (options) => new Updater({ ...usual, ...options });
  const inUse = async (options) => (await app(options).current())?.manifest.version;
  /** Leaves the storage as a native crash in the engine would. */
  const crashIn = (call) => new Promise((died) => app({ engine: { load: () => new Promise(died) } })[call]());
  site.release(version(1), keys);
  assert.equal(await inUse(), undefined);
  assert.equal(text((await app().update()).tflite), "weights 1");
  return { site, folder, loaded, app, inUse, crashIn };
}

test("an unchanged release costs one request and runs no model", async (context) => {
  const { site, loaded, app } = await installed(context);
  site.requests.length = loaded.length = 0;
  assert.equal(await app().update(), null);
  assert.deepEqual([site.requests.length, loaded], [1, []]);
});

test("with a key, only this alias's newest signed statement is followed", async (context) => {
  const keys = newKeys();
  const { site, app, inUse } = await installed(context, keys);
  for (const [signer, changes, message] of [
    [null, {}, /is unsigned/],
    [newKeys(), {}, /not signed by a key/],
    [keys, { model: "other" }, /another model or alias/],
    [keys, { alias: "beta" }, /another model or alias/],
    [keys, { sequence: 0 }, /older/],
    [keys, { manifest_sha256: "0".repeat(64) }, /manifest.json does not have the hash/],
    [keys, { manifest_sha256: "../state.json" }, /no release statement/],
  ]) {
    site.release(version(2), signer, changes);
    await assert.rejects(app().update(), refused(message));
  }
  site.answers.delete(STATEMENT);
  site.answers.set("/har/v1/models/m/latest/manifest.json", version(2)["manifest.json"]);
  await assert.rejects(app().update(), refused(/unsigned/));
  assert.equal(await inUse(), 1);
  assert.equal((await app({ keys: [] }).update()).manifest.version, 2);
});

test("signatures are read whatever the length of their two numbers", async (context) => {
  const keys = newKeys();
  const { site, app } = await installed(context, keys);
  const lengths = new Set();
  while (![69, 70, 71, 72].every((length) => lengths.has(length))) {
    site.release(version(1), keys);
    const { length } = Buffer.from(JSON.parse(site.answers.get(STATEMENT)).signatures[0].sig, "base64url");
    if (!lengths.has(length)) assert.equal(await app().update(), null);
    lengths.add(length);
  }
});

test("a version that crashed its test is never tried again, and the rollback arrives", async (context) => {
  const { site, loaded, app, inUse, crashIn } = await installed(context);
  site.release(version(2));
  await crashIn("update");
  await assert.rejects(app().update(), refused(/crashed/));
  assert.equal(await inUse(), 1);
  for (const number of [3, 4]) {
    site.release(version(number));
    await app().update();
    await crashIn("current");
    assert.equal(await inUse(), 1);
  }
  site.release(version(1));
  await app().update();
  assert.equal(await inUse(), 1);
  assert.deepEqual(
    loaded.filter((weights) => weights !== "weights 1"),
    ["weights 3", "weights 4"],
  );
});

test("two versions are kept, and a damaged one is passed over and fetched again", async (context) => {
  const { site, folder, app, inUse } = await installed(context);
  for (const number of [2, 3]) {
    site.release(version(number));
    await app().update();
  }
  assert.equal(readdirSync(folder).length, 1 + 2 * 2);
  writeFileSync(join(folder, JSON.parse(version(3)["manifest.json"]).files["model.tflite"].sha256), "rot");
  assert.equal(await inUse(), 2);
  assert.equal((await app().update()).manifest.version, 3);
  assert.equal(await inUse(), 3);
});

test("a veto comes before the download", async (context) => {
  const { site, app, inUse } = await installed(context);
  site.release(version(2, { labels: ["rowing"] }));
  const accept = async ({ labels = [] }) => !labels.includes("rowing");
  await assert.rejects(app({ accept }).update(), refused(/vetoed m version 2/));
  assert.match(site.requests.at(-1).url, /manifest.json$/);
  assert.equal(await inUse(), 1);
});

test("an app's newer bundle wins until the server answers", async (context) => {
  const { site, app, inUse } = await installed(context);
  const bundled = bundle(version(5));
  assert.equal(await inUse({ bundled }), 5);
  assert.equal((await app({ bundled }).update()).manifest.version, 1);
  assert.equal(await inUse({ bundled }), 1);
  site.release(version(9));
  await app({ bundled }).update();
  assert.equal(await inUse({ bundled: bundle(version(6)) }), 9);
});

test("portals, outages and stray 304s pass, and a swapped file is refused", async (context) => {
  const { site, app, inUse } = await installed(context);
  const portal = (response) => response.writeHead(200, { "Content-Type": "text/html" }).end("Sign in");
  const statuses = [304, 429, 503, 511].map((status) => (response) => response.writeHead(status).end());
  for (const path of [STATEMENT, "/har/v1/models/m/2/manifest.json", "/har/v1/models/m/2/model.tflite"]) {
    for (const answer of [portal, " <html>", (response) => response.destroy(), ...statuses]) {
      site.release(version(2));
      site.answers.set(path, answer);
      await assert.rejects(app().update(), unavailable);
    }
  }
  site.answers.set("/har/v1/models/m/2/model.tflite", "weights X");
  await assert.rejects(app().update(), refused(/model.tflite does not have the hash/));
  assert.equal(await inUse(), 1);
  site.release(version(2, {}, { "model.tflite": "<a model may begin so" }));
  assert.equal((await app().update()).manifest.version, 2);
});

test("an endless answer is cut off", async (context) => {
  const { site, app } = await installed(context);
  site.answers.set(STATEMENT, (response) => response.write("x".repeat(1 << 20)));
  await assert.rejects(app().update(), refused(/is over 65536 bytes/));
});

test("the token stays at its origin, and the install id on the phone", async (context) => {
  const [{ site, app }, elsewhere] = [await installed(context), await serve(context)];
  elsewhere.release(version(1));
  const Location = new URL(STATEMENT, elsewhere.url).href;
  site.answers.set(STATEMENT, (response) => response.writeHead(302, { Location }).end());
  await app({ token: "sesame", installId: "private" }).update();
  const [first, second] = [site, elsewhere].map(({ requests }) => requests.at(-1));
  assert.deepEqual([first.headers.authorization, second.headers.authorization], ["Bearer sesame", undefined]);
  assert.doesNotMatch(first.url + first.rawHeaders, /private/);
});

test("runtimes are compared as versions", async (context) => {
  const { site, app } = await installed(context);
  site.release(version(2, { min_runtime: "2.14" }));
  await assert.rejects(app().update(), refused(/needs TensorFlow Lite 2.14, not 2.12.0/));
  site.release(version(2, { min_runtime: "2.7" }));
  assert.equal((await app().update()).manifest.version, 2);
});

test("without a golden file, a described model must still give a number for each label", async (context) => {
  const { site, app } = await installed(context);
  const described = (...labels) => ({
    labels,
    input: {
      shape: [1, 9, 3],
      rate_hz: 9,
      channels: ["gyro_x", "gyro_y", "gyro_z"],
      units: Array(3).fill("rad/s"),
    },
    resampling: { rule: "mean-or-linear", max_gap_s: 1, min_rate_hz: 1 },
    decision: { hop_samples: 1, smooth_windows: 1, min_confidence: 0 },
  });
  site.release(version(2, described("één", "twee")));
  await assert.rejects(app().update(), refused(/one probability for each label/));
  site.release(version(2, described("één")));
  assert.deepEqual((await app().update()).manifest.labels, ["één"]);
});
