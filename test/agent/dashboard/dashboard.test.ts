import { existsSync, readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { once } from "node:events";
import { chromium } from "playwright-core";
import { expect, it, onTestFinished } from "vitest";
import { contentOf } from "../../support/seeded.ts";
import { daemon, daemonIn } from "../api/nodes.ts";

const CHROMIUM = [process.env.CHROMIUM, "/usr/bin/chromium", "/usr/bin/chromium-browser"].find(
  (path) => path && existsSync(path),
);
const NAME = '<img src=x onerror="document.title=1"><b>&amp;.html';

/** Passes a link on, but only so many bytes of it from the gateway until it is opened. */
async function valveTo(gateway, allowedBytes) {
  const [, port] = /127\.0\.0\.1:(\d+)/.exec((await gateway.status()).radios[0].summary);
  const held = [];
  const server = createServer((near) => {
    const far = connect(Number(port), "127.0.0.1");
    for (const socket of [near, far])
      socket.on("error", () => undefined).on("close", () => (near.destroy(), far.destroy()));
    near.pipe(far);
    far.on("data", (bytes) => ((allowedBytes -= bytes.length) > 0 ? near.write(bytes) : held.push([near, bytes])));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const open = () => {
    allowedBytes = Infinity;
    for (const [near, bytes] of held) near.write(bytes);
  };
  return { address: `127.0.0.1:${server.address().port}`, open };
}

it.skipIf(!CHROMIUM)(
  "carries a file from one dashboard to another, by drop, keyboard and download",
  { timeout: 360_000 },
  async () => {
    const gateway = await daemon({ http: 0 }, { name: "<i>gateway</i>" });
    const valve = await valveTo(gateway, 300_000);
    const user = await daemon({ http: 0, peer: valve.address }, { name: "phone", join: gateway.invite() });
    const browser = await chromium.launch({ executablePath: CHROMIUM, timeout: 0 });
    onTestFinished(() => browser.close());
    const context = await browser.newContext({ viewport: { width: 360, height: 740 } });
    context.setDefaultTimeout(120_000);
    const [faults, origins] = [[], new Set()];
    context.on("weberror", (error) => faults.push(error.error().message));
    context.on("console", (message) => /Content Security/.test(message.text()) && faults.push(message.text()));
    context.on("request", (request) => origins.add(new URL(request.url()).origin));
    const page = await context.newPage();
    const shows = (selector, text) => page.locator(selector).filter({ hasText: text }).first().waitFor();

    expect((await page.goto(gateway.url)).status()).toBe(401);
    await page.goto(gateway.links[0]);
    await shows("h1", "<i>gateway</i>");
    expect(page.url()).toBe(`${gateway.url}/`);
    const script = "<script>document.title = 1</script>";
    const content = Buffer.concat([Buffer.from(script), contentOf(600_000)]);
    await page.evaluate(
      ([name, base64]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))], name));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
      },
      [NAME, content.toString("base64")],
    );
    await shows("#items li", `${NAME}Published`);
    await page.reload();
    await shows("#items li", NAME);
    await page.setInputFiles("#files", { name: "chosen.txt", mimeType: "text/plain", buffer: Buffer.from("text") });
    await shows("#items li", "chosen.txtPublished");

    await page.goto(user.links[0]);
    await shows("#in-range li", "<i>gateway</i>");
    expect(await page.isVisible("#publish")).toBe(false);
    await page.keyboard.press("Tab");
    await page.keyboard.type(NAME);
    await page.keyboard.press("Enter");
    const bar = page.locator("#waiting [role=progressbar]:not([aria-valuenow='0'])");
    expect(Number(await bar.getAttribute("aria-valuenow"))).toBeLessThan(60);
    valve.open();
    const [download] = await Promise.all([page.waitForEvent("download"), page.getByLabel(`Download ${NAME}`).click()]);
    expect(readFileSync(await download.path()).equals(content)).toBe(true);
    await shows("#items li", `${NAME}Cached`);
    expect((await user.status()).requests).toEqual([]);

    await page.getByLabel(`Why ${NAME}`).click();
    await page.getByLabel(`Pin ${NAME}`).press("Enter");
    await shows(".why", "Pinned here.");
    expect(await page.evaluate(() => document.activeElement.textContent)).toBe("Unpin");
    expect(await page.locator("main img, main b, main i, header i").count()).toBe(0);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    await page.keyboard.press("/");
    await page.keyboard.type("no such name");
    await shows("#items", "No item matches.");

    await user.stop();
    await shows("#connection", "Offline");
    await daemonIn(user.home, { http: Number(new URL(user.url).port) });
    await shows("#connection", "Live");
    expect([await page.title(), faults, origins]).toEqual(["phone · driftcache", [], new Set([gateway.url, user.url])]);
  },
);
