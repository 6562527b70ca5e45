import { defineConfig } from "vitest/config";

// Apart from `npm test`, which must not need helm, Python or the npm registry. `npm run test:deploy` provides the tools.
export default defineConfig({
  test: {
    include: ["test/deploy/*.check.ts"],
    maxWorkers: 2,
    setupFiles: ["test/support/isolate-settings.ts"],
    globalSetup: ["test/support/start-shared-services.ts"],
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
