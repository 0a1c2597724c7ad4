import { describe, expect, it } from "vitest";
import { loadConfig } from "../../../agent/daemon/config.ts";
import { homeAt } from "../../../agent/daemon/home.ts";
import { scratch } from "../../support/scratch.ts";

function load(content, flags = {}, overrides = []) {
  const { directory, write } = scratch();
  write("config.toml", content);
  return loadConfig(homeAt(directory), flags, overrides);
}

const CLEAN = 'quota = "500MB"\ngateway = true\nhci = 1\n\n[dac]\nreplicas = 3\n';

it("lets a flag win over the file, and the file over the default", async () => {
  const config = await load(CLEAN, { quota: "1.5 GiB", policy: undefined }, ["deadline=90m"]);
  expect(config).toMatchObject({
    quota: 1.5 * 2 ** 30,
    gateway: true,
    hci: 1,
    policy: "dac",
    deadline: 5400,
    dac: { replicas: 3 },
  });
});

it.each([
  ["a byte-order mark", `\ufeff${CLEAN}`],
  ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
  ["UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
])("reads a file with %s as the clean one", async (_, content) => {
  expect(await load(content)).toEqual(await load(CLEAN));
});

it("takes an adapter by index or by name, and a socket in the file as relative to the home", async () => {
  expect((await load("", { hci: "0" })).hci).toBe(0);
  expect((await load("", { hci: "hci2" })).hci).toBe(2);
  expect((await load('hci = "air/a.sock"')).hci).toMatch(/driftcache-test-\w+\/air\/a\.sock$/);
});

describe("a mistake is named", () => {
  it.each([
    ["quota = 500MB", /config .*config\.toml, line 1: .*text in quotes/],
    ['quota = "lots"', /config\.toml: quota: "lots" is not a size/],
    ['qouta = "1GB"', /unknown key qouta; the keys there are .*quota/],
    ["[dac]\nreplica = 3", /unknown key dac\.replica; the keys there are replicas/],
    ['policy = "best"', /unknown policy "best"; choose from dac, /],
    ['gateway = "yes"', /gateway: .*expected boolean/],
  ])("%j", (content, message) => expect(load(content)).rejects.toThrow(message));
});
