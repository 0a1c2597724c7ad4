// Compiles the SIMD kernel and embeds it as text, so that protocol/ reads no file and users need no compiler.
// With --check, fails if the committed copy is not what the source compiles to.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const SOURCE = "protocol/coding/simd-kernel.as.ts";
const EMBEDDED = "protocol/coding/simd-kernel-binary.ts";

function compile(): Buffer {
  const directory = mkdtempSync(join(tmpdir(), "driftcache-kernel-"));
  try {
    const output = join(directory, "kernel.wasm");
    const options = ["-O3", "--runtime", "stub", "--enable", "simd", "--initialMemory", "1", "--noAssert"];
    execFileSync("asc", [SOURCE, ...options, "--outFile", output], { stdio: "inherit" });
    return readFileSync(output);
  } finally {
    rmSync(directory, { recursive: true });
  }
}

const embedded = `// Generated from simd-kernel.as.ts by \`npm run build:kernel\`.
export const KERNEL_BASE64 =
  "${compile().toString("base64")}";
`;

if (!process.argv.includes("--check")) {
  writeFileSync(EMBEDDED, embedded);
} else if (readFileSync(EMBEDDED, "utf8") !== embedded) {
  console.error(`${EMBEDDED} is not what ${SOURCE} compiles to; run npm run build:kernel`);
  process.exitCode = 1;
}
