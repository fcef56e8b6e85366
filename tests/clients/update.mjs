// Drives the JavaScript updater for test_releases.py: a line of JSON in, a line of JSON out.
import { createInterface } from "node:readline";
import { RefusedError, UnavailableError, Updater } from "../../clients/web/src/index.js";
import { folderStorage } from "../../clients/web/src/node.js";
import { includes } from "../../clients/web/src/statement.js";

const text = (bytes) => new TextDecoder().decode(bytes);

/** Loads anything, but dies of a file that says so, as a native crash would. */
const engine = { load: (tflite) => (text(tflite) === "crash" ? process.exit(1) : () => []) };

async function update({ base, model, alias, folder, keys, install_id }) {
  const storage = folderStorage(folder);
  const updater = new Updater({ url: base, model, alias, keys, installId: install_id, engine, storage });
  const answer = await updater.update().then(
    () => ({ outcome: "ok" }),
    (error) => {
      if (!(error instanceof RefusedError || error instanceof UnavailableError)) throw error;
      return { outcome: error instanceof RefusedError ? "refused" : "failed", message: error.message };
    },
  );
  const release = await updater.current();
  return { ...answer, tflite: release && text(release.tflite) };
}

async function choose({ install_ids: ids, ...rollout }) {
  const chosen = await Promise.all(
    ids.map((installId) => includes({ ...rollout, installId }, crypto.subtle)),
  );
  return { included: ids.filter((_, i) => chosen[i]) };
}

for await (const line of createInterface({ input: process.stdin })) {
  const request = JSON.parse(line);
  console.log(JSON.stringify(await (request.install_ids ? choose : update)(request)));
}
