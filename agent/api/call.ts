// One request to the API: its parameters, and the ways in which it can fail.
import type { IncomingMessage, ServerResponse } from "node:http";
import { canonicalName } from "../../protocol/content/manifest.ts";
import { InputError } from "../../protocol/errors.ts";
import type { Daemon } from "./daemon.ts";

export interface Call {
  readonly daemon: Daemon;
  readonly query: URLSearchParams;
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
}

/** Returns the JSON to answer with, unless it has begun an answer itself. */
export type Route = (call: Call) => unknown;

/** By method and path, as in "GET /v1/status". */
export type Routes = Readonly<Record<string, Route>>;

export const ERROR_STATUS = {
  "bad-input": 400,
  unauthorized: 401,
  forbidden: 403,
  "not-allowed": 403,
  "not-found": 404,
  "no-route": 404,
  "wrong-method": 405,
  "not-whole": 409,
  "bad-range": 416,
  unavailable: 503,
  "no-room": 507,
} as const;

export type ErrorCode = keyof typeof ERROR_STATUS;

export class ApiError extends Error {
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}

export function unknownItem(target: string): ApiError {
  return new ApiError("not-found", `no item has the name or id ${JSON.stringify(target)}; see driftcache ls`);
}

export function textOf({ query }: Call, parameter: string): string {
  const text = query.get(parameter);
  if (text === null) throw new InputError(`the parameter ${parameter} is missing; add ?${parameter}=`);
  return text;
}

export function targetOf(call: Call): string {
  return canonicalName(textOf(call, "target"));
}

export function countOf({ query }: Call, parameter: string): number | undefined {
  const text = query.get(parameter);
  if (text === null || /^\d{1,15}$/.test(text)) return text === null ? undefined : Number(text);
  throw new InputError(`the parameter ${parameter} is ${JSON.stringify(text)}; give a whole number`);
}

export function flagOf({ query }: Call, parameter: string): boolean {
  const text = query.get(parameter) ?? "false";
  if (text === "true" || text === "false") return text === "true";
  throw new InputError(`the parameter ${parameter} is ${JSON.stringify(text)}; give true or false`);
}
