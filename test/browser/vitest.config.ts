import { defineConfig } from "vitest/config";

// Apart from `npm test`, which must not need a browser.
export default defineConfig({
  test: {
    include: ["test/browser/*.check.ts"],
    maxWorkers: 1,
    setupFiles: ["test/support/isolate-settings.ts"],
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
