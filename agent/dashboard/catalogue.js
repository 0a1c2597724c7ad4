// Where is my file?
import { urlOf } from "./api.js";
import { h, named, progressBar } from "./dom.js";
import { ago, counted, dotted, percent, sentence, size } from "./format.js";

export const PAGE_ITEMS = 25;

const ROLE_LABELS = { transit: "Carried", cache: "Cached" };

function button(text, subject, onclick, attributes = {}) {
  return h("button", { key: text, "aria-label": `${text} ${subject}`, onclick, ...attributes }, text);
}

export function openRequests({ requests, requestCount }, actions) {
  const open = requests.filter(({ complete }) => !complete);
  const rows = open.map((request) => {
    const { target, name, keeping, fraction } = request;
    const stop = keeping === "requested" || keeping === "followed" ? actions.cancel : actions.unpin;
    return h(
      "li.item",
      { key: target },
      h(
        "div",
        h("strong", named(name ?? target)),
        request.state === "fetching" && progressBar(fraction, `Request for ${name}`),
        h(
          "p.soft",
          dotted(request.size !== null && `${percent(fraction)} of ${size(request.size)}`, waitingFor(request)),
        ),
      ),
      button("Cancel", `the request for ${name ?? target}`, () => stop(target)),
    );
  });
  const unlisted = open.length === requests.length ? requestCount - requests.length : 0;
  return [rows, unlisted > 0 && h("li.soft", `And ${counted(unlisted, "more request")}.`)];
}

function waitingFor({ state, arriving, peersInRange }) {
  if (state === "no-room") return "Kept items leave too little of the quota";
  if (arriving) return "Arriving";
  if (state === "unheard") return "No peer has told of this name yet";
  return peersInRange > 0 ? "Waiting for a peer that carries it" : "Waiting for a peer";
}

export function items({ status, items: page }, view, actions) {
  if (page.total > 0) return page.items.map((item) => itemRow(item, status, view.opened.has(item.id), actions));
  return h("li.soft", view.search || view.here ? "No item matches." : "No item has been heard of yet.");
}

function itemRow(item, status, isOpen, actions) {
  const { id, name, version, fraction, keeping, heldAs, newest } = item;
  const isWhole = fraction === 1;
  const isPinned = keeping.includes("pinned") || keeping.includes("published");
  // A name follows its newest version, and an id stays with this one.
  const target = newest ? name : id;
  const role = keeping.length > 0 ? "kept" : heldAs[0];
  const label = ROLE_LABELS[role] ?? sentence(keeping.at(-1) ?? role ?? "");
  const download = {
    href: urlOf("content", { target: id }),
    download: "",
    "aria-label": `Download ${name}`,
    onclick: () => actions.save(item),
  };
  return h(
    `li.item${role ? `.${role}` : ""}`,
    { key: id },
    h(
      "div",
      h("p", h("strong", named(name)), role && h("span.pill", isWhole ? label : `${label} ${percent(fraction)}`)),
      role && !isWhole && progressBar(fraction, name),
      h("p.soft", dotted(size(item.size), `version ${version}${newest ? "" : ", superseded"}`, ago(item.ageSeconds))),
      !isOpen && (role === "transit" || (!role && item.removal)) && h("p.soft", item.reason),
    ),
    h(
      "div.actions",
      isWhole && h("a.button", download, "Download"),
      !isWhole && keeping.length === 0 && button("Request", name, () => actions.request(target)),
      isWhole && keeping.includes("requested") && button("Release", name, () => actions.cancel(id)),
      // One key, so that the focus stays on it.
      !status.gateway &&
        button(isPinned ? "Unpin" : "Pin", name, () => (isPinned ? actions.unpin(id) : actions.pin(target)), {
          key: "pin",
        }),
      button("Why", name, () => actions.toggle(id), { "aria-expanded": isOpen }),
    ),
    isOpen && details(item, status, actions),
  );
}

function details(item, status, actions) {
  const { id, name, keeping, heldAs, why, removal, utility } = item;
  const row = (term, ...description) => [h("dt", term), h("dd", description)];
  const explained = ({ summary, terms }) => [
    h("p", `${sentence(summary)}.`),
    h("p.soft", dotted(...Object.entries(terms).map(([term, value]) => `${term} ${Number(value?.toPrecision(3))}`))),
  ];
  const more = [
    !keeping.includes("followed") && !keeping.includes("pinned") && button("Follow", name, () => actions.follow(name)),
    keeping.includes("followed") && button("Stop following", name, () => actions.cancel(id)),
    heldAs.length > 0 && button("Remove", name, () => actions.remove(item)),
  ];
  return h(
    "dl.why",
    row("Here", item.reason),
    why && row("Policy", explained(why)),
    removal?.why && row("When dropped", explained(removal.why)),
    utility && row("Utility", utility),
    row("Id", id),
    !status.gateway && row("", h("div.actions", more)),
  );
}

export function pages({ items: { total } }, { offset }, turnTo) {
  if (total <= PAGE_ITEMS) return [];
  const turn = (text, to) => {
    const isOff = to < 0 || to >= total;
    return button(text, "page", () => isOff || turnTo(to), { "aria-disabled": isOff });
  };
  return [
    h("p.soft", `${offset + 1} to ${Math.min(total, offset + PAGE_ITEMS)} of ${counted(total, "item")}`),
    turn("Previous", offset - PAGE_ITEMS),
    turn("Next", offset + PAGE_ITEMS),
  ];
}
