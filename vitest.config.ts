import { defineConfig } from "vitest/config";

// Tests wait for events, so the timeouts only end a test that has already failed.
export default defineConfig({
  test: { include: ["test/**/*.test.ts"], testTimeout: 120_000, hookTimeout: 60_000 },
});
