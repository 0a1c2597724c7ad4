import type { NodeId } from "../../ids.ts";

export interface Candidate {
  readonly node: NodeId;
  readonly centrality: number;
}

/** Highest centrality first. Ties go by id, so that nodes with the same CIT select the same caches. */
export function byCentrality(a: Candidate, b: Candidate): number {
  return b.centrality - a.centrality || (a.node < b.node ? -1 : 1);
}

/** The greedy optimum (Zhuo et al., III-B2): fill the most central node to its bound, then the next, to the budget. */
export function selectCaches<C extends Candidate>(
  ranked: readonly C[],
  boundPackets: (candidate: C) => number,
  budgetPackets: number,
): Map<NodeId, number> {
  const allocation = new Map<NodeId, number>();
  for (const candidate of ranked) {
    if (budgetPackets <= 0 || candidate.centrality === 0) break;
    const packets = Math.min(boundPackets(candidate), budgetPackets);
    if (packets > 0) allocation.set(candidate.node, packets);
    budgetPackets -= packets;
  }
  return allocation;
}
