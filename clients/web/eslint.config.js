import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { languageOptions: { globals: globals["shared-node-browser"] } },
  // Only the trial page, which is no part of the package, may use the DOM.
  { files: ["src/{motion,page,recording,release}.js"], languageOptions: { globals: globals.browser } },
  { files: ["test/*.js"], languageOptions: { globals: globals.node } },
];
