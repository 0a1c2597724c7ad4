import { expect, it } from "vitest";
import { detectCommunity } from "../../../protocol/social/community.ts";
import { nodeSetOf } from "../../../protocol/social/node-set.ts";
import { Fleet, idOf } from "../../support/fleet.ts";

/** Nodes are single letters, and this one is "s". */
function communityOf({ familiars, met, known }, k = 3) {
  const ids = (letters) => letters.split("").map(idOf);
  const members = detectCommunity(
    {
      self: idOf("s"),
      familiars: ids(familiars),
      met: new Set(ids(familiars + met)),
      known: Object.entries(known).map(([node, [theirFamiliars, theirCommunity = ""]]) => ({
        node: idOf(node),
        familiars: nodeSetOf(ids(theirFamiliars)),
        community: nodeSetOf(ids(theirCommunity)),
      })),
    },
    k,
  );
  return "abcdes"
    .split("")
    .filter((letter) => members.has(idOf(letter)))
    .join("");
}

it("holds the node and its familiars", () => {
  expect(communityOf({ familiars: "ab", met: "c", known: {} })).toBe("abs");
});

it("admits a peer that was met when k - 1 of its familiars are members", () => {
  const neighbourhood = { familiars: "ab", met: "cd", known: { c: ["ab"], d: ["ae"] } };
  expect(communityOf(neighbourhood, 3)).toBe("abcs");
  expect(communityOf(neighbourhood, 4)).toBe("abs");
  expect(communityOf(neighbourhood, 2)).toBe("abcds");
});

it("admits a node that was never met only from a member's community, and by the same test", () => {
  const known = { a: ["s", "sce"], c: ["ab"], d: ["ab"], e: ["a"] };
  expect(communityOf({ familiars: "ab", met: "", known })).toBe("abcs");
});

it("lets one newcomer vouch for the next, in any order", () => {
  expect(communityOf({ familiars: "ab", met: "cd", known: { d: ["ac"], c: ["ab"] } })).toBe("abcds");
});

it("forms among real nodes, and lets a member that stops coming age out", async () => {
  const fleet = await Fleet.of("a b c", {
    set: ["deadline=100s", "community.half-life=1h", "community.threshold=1e-3"],
  });
  for (let i = 0; i < 5; i++) for (const peer of "bc") await fleet.meet("a", peer, 60);
  expect(fleet.node("a").cit.community).toEqual(new Set(["a", "b", "c"].map(idOf)));
  for (let i = 0; i < 100; i++) await fleet.meet("a", "b", 300);
  expect(fleet.node("a").cit.community).toEqual(new Set(["a", "b"].map(idOf)));
});
