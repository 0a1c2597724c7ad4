// Events only say that something has changed. The page then reads the state anew, so it cannot drift from the daemon's.
import { call, urlOf } from "./api.js";
import { PAGE_ITEMS, items, openRequests, pages } from "./catalogue.js";
import { byId, h, named, render, toast } from "./dom.js";
import { sentence } from "./format.js";
import { identity, sources, tiles } from "./overview.js";
import { community, inRange, timeline } from "./peers.js";
import { acceptUploads, uploads } from "./uploads.js";

/** A Pi must have time left for its radio. */
const SHORTEST_REST_MS = 500;
/** Sending, ages and the radio's health change with no event. */
const LINKED_REFRESH_MS = 1000;
const IDLE_REFRESH_MS = 3000;
const LISTED_REQUESTS = 8;

const view = { search: "", here: false, offset: 0, opened: new Set(), showsAllPeers: false };
let [state, before, failure, events] = [];
/** By id, the requested items whose download has been started from this page. */
const saving = new Map();
let isStale = false;
let wake = () => undefined;

function refresh() {
  isStale = true;
  wake();
}

async function load() {
  const { search, here, offset } = view;
  const [status, peers, contacts, page] = await Promise.all([
    call("GET", "status", { limit: LISTED_REQUESTS }),
    call("GET", "peers"),
    call("GET", "contacts"),
    call("GET", "items", { search, here, offset, limit: PAGE_ITEMS }),
  ]);
  if (offset > 0 && page.items.length === 0) look({ offset: 0 });
  [before, state] = [state, { status, peers, contacts, items: page }];
}

function draw() {
  const [tone, word] = failure ? ["down", failure.status ? "Signed out" : "Offline"] : ["up", "Live"];
  if (failure || state) {
    byId("connection").className = `pill dot ${tone}`;
    render(byId("connection"), word);
  }
  document.body.classList.toggle("stale", Boolean(failure));
  const cause = failure?.status ? sentence(failure.message) : "The daemon does not answer. Trying again";
  render(
    byId("warnings"),
    failure && h("li.down", `${cause}.`),
    state?.status.warnings.map((warning) => h("li.recovering", h("strong", "Warning: "), named(warning))),
  );
  if (!state) return;
  const { status } = state;
  document.title = `${status.name} · driftcache`;
  byId("publish").hidden = !status.mayPublish;
  byId("watching").hidden = status.sources.length === 0;
  const panels = {
    name: named(status.name),
    identity: identity(status),
    tiles: tiles(state),
    waiting: [uploads(draw), openRequests(status, actions)],
    items: items(state, view, actions),
    pages: pages(state, view, (offset) => look({ offset })),
    "in-range": inRange(state, before),
    timeline: timeline(state),
    community: community(state, view.showsAllPeers, () => look({ showsAllPeers: true })),
    sources: sources(status),
  };
  for (const [id, content] of Object.entries(panels)) render(byId(id), content);
}

function look(change) {
  Object.assign(view, change);
  refresh();
}

/** Resolves to whether it was done. */
async function change(method, path, query, done) {
  try {
    await call(method, path, query);
    toast(done);
    return true;
  } catch (error) {
    toast(error.status ? `${sentence(error.message)}.` : "The daemon does not answer.", true);
    return false;
  } finally {
    refresh();
  }
}

const actions = {
  request: (target) => change("POST", "requests", { target }, "Requested."),
  follow: (target) => change("POST", "requests", { target, follow: true }, "Each new version will be fetched."),
  cancel: (target) => change("DELETE", "requests", { target }, "The request has ended."),
  pin: (target) => change("POST", "pins", { target }, "Pinned."),
  unpin: (target) => change("DELETE", "pins", { target }, "Unpinned. The policy may drop it now."),
  remove: ({ id, name }) =>
    confirm(`Delete this node's copy of ${name}?`) && change("DELETE", "items", { target: id }, "Removed."),
  save(item) {
    if (item.keeping.includes("requested")) saving.set(item.id, item);
  },
  toggle(id) {
    if (!view.opened.delete(id)) view.opened.add(id);
    draw();
  },
};

/** A request ends with its download, as it does with `get`. It was made by the item's id or by its name. */
function onEvent({ data }) {
  const { kind, item } = JSON.parse(data);
  const saved = kind === "downloaded" && saving.get(item.id);
  if (saved) {
    saving.delete(saved.id);
    // With a token that only reads, the request stays.
    for (const target of saved.newest ? [saved.id, saved.name] : [saved.id])
      call("POST", "collected", { target }).catch(() => undefined);
  }
  refresh();
}

/** A browser has only six connections to a host, so a tab that is out of sight gives up its own, unless it is saving. */
function listen() {
  if (document.hidden && saving.size === 0) events?.close();
  else if (!events || events.readyState === EventSource.CLOSED) {
    events = Object.assign(new EventSource(urlOf("events")), { onopen: refresh, onmessage: onEvent, onerror: refresh });
  }
}

async function keepCurrent() {
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  for (;;) {
    isStale = false;
    const startedAt = performance.now();
    failure = await load().catch((error) => error);
    draw();
    if (!failure) listen();
    await pause(Math.max(SHORTEST_REST_MS, performance.now() - startedAt));
    const woken = new Promise((resolve) => (wake = resolve));
    if (document.hidden) await woken;
    else if (!isStale)
      await Promise.race([woken, pause(state?.status.links.length ? LINKED_REFRESH_MS : IDLE_REFRESH_MS)]);
  }
}

byId("ask").onsubmit = async (event) => {
  event.preventDefault();
  if (await actions.request(byId("target").value)) byId("target").value = "";
};
byId("search").oninput = ({ target }) => look({ search: target.value, offset: 0 });
byId("here").onchange = ({ target }) => look({ here: target.checked, offset: 0 });
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("input")) return;
  event.preventDefault();
  byId("search").focus();
});
document.addEventListener("visibilitychange", () => (listen(), refresh()));
acceptUploads(() => (draw(), refresh()));
void keepCurrent();
