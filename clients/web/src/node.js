/** @import { Storage } from "./storage.js" */
// @ts-expect-error Node's types are not installed for one import.
import { mkdir, open, readFile, rename, rm } from "node:fs/promises";

/**
 * A folder on disk. Its `read` also opens a bundled model.
 * @param {string} folder
 * @returns {Storage}
 */
export function folderStorage(folder) {
  return {
    read: (name) =>
      readFile(`${folder}/${name}`).catch((/** @type {{code?: string}} */ error) => {
        if (error.code !== "ENOENT") throw error;
      }),
    async write(name, content) {
      await mkdir(folder, { recursive: true });
      const file = await open(`${folder}/${name}.part`, "w");
      await file
        .writeFile(content)
        .then(() => file.sync())
        .finally(() => file.close());
      await rename(`${folder}/${name}.part`, `${folder}/${name}`);
    },
    remove: (name) => rm(`${folder}/${name}`, { force: true }),
  };
}
