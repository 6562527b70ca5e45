import { defineConfig } from "vitest/config";

const SERVICE_TESTS = "test/**/*.services.test.ts";

// The time-outs only catch hangs, so they leave room for a heavily loaded machine.
export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: [SERVICE_TESTS],
          setupFiles: ["test/support/isolate-settings.ts"],
          testTimeout: 120_000,
          hookTimeout: 120_000,
        },
      },
      {
        test: {
          name: "services",
          include: [SERVICE_TESTS],
          setupFiles: ["test/support/isolate-settings.ts"],
          globalSetup: ["test/support/start-shared-services.ts"],
          testTimeout: 240_000,
          hookTimeout: 240_000,
        },
      },
    ],
  },
});
