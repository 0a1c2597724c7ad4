import { defineConfig } from "vitest/config";

const FAULTS = "test/faults/**/*.test.ts";

// Tests wait for events, so the timeouts only end a test that has already failed.
export default defineConfig({
  test: {
    hookTimeout: 60_000,
    // The default leaves a core free, and many tests mostly wait for a radio.
    maxWorkers: "100%",
    projects: [
      {
        extends: true,
        test: { name: "quick", include: ["test/**/*.test.ts"], exclude: [FAULTS], testTimeout: 120_000 },
      },
      // One file at a time, since each runs several processes.
      { extends: true, test: { name: "faults", include: [FAULTS], testTimeout: 900_000, fileParallelism: false } },
    ],
  },
});
