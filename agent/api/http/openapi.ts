import { z } from "zod";
import { SCHEMAS } from "./schemas.ts";

type SchemaName = keyof typeof SCHEMAS;

interface Operation {
  readonly id: string;
  readonly summary: string;
  readonly parameters?: readonly object[];
  /** A schema of JSON, or the responses themselves. */
  readonly gives: SchemaName | Record<number, object>;
  readonly requestBody?: object;
}

const parameter = (name: string, type: string, description: string, more: object = {}): object => ({
  name,
  in: "query",
  description,
  schema: type === "integer" ? { type, minimum: 0 } : { type },
  ...more,
});
const header = (name: string, description: string): object => parameter(name, "string", description, { in: "header" });
const reference = (name: string): object => ({ $ref: `#/components/schemas/${name}` });
const body = (description: string, mediaType: string, schema: object = {}): object => ({
  description,
  content: { [mediaType]: { schema } },
});

const TARGET = parameter("target", "string", "An item's name or id", { required: true });
const BYTES = "application/octet-stream";
const CONTENT_HEADERS = {
  ETag: { description: "The item's id, in quotes", schema: { type: "string" } },
  "Driftcache-Version": { description: "The item's version", schema: { type: "integer" } },
  "Driftcache-Age": { description: "Seconds since it was published", schema: { type: "integer" } },
};
const UNCHANGED = { description: "The version is one of If-None-Match" };
const IF_NONE_MATCH = header("If-None-Match", "ETags of the versions that the caller has");

export const OPERATIONS: Record<string, Operation> = {
  "GET /v1/status": {
    id: "status",
    summary: "Storage, radios, links, open requests and warnings",
    parameters: [parameter("limit", "integer", "The most requests to list")],
    gives: "Status",
  },
  "GET /v1/peers": { id: "peers", summary: "The community table and contact statistics", gives: "Peers" },
  "GET /v1/contacts": { id: "contacts", summary: "The last 1,000 contacts since the start", gives: "Contacts" },
  "GET /v1/events": {
    id: "events",
    summary: "What happens from now on",
    gives: { 200: body("Server-sent events; the data of each is an Event", "text/event-stream", reference("Event")) },
  },
  "GET /v1/items": {
    id: "items",
    summary: "The catalogue, by name and version",
    parameters: [
      parameter("search", "string", "An id, or part of a name in either case"),
      parameter("here", "boolean", "Only items of which something is held"),
      parameter("offset", "integer", "Items to skip"),
      parameter("limit", "integer", "The most items to list"),
    ],
    gives: "Items",
  },
  "POST /v1/items": {
    id: "publish",
    summary: "Publishes the body as the next version of a name, and answers once it is synced",
    parameters: [
      parameter("name", "string", "Any text of up to 1,024 bytes", { required: true }),
      parameter("utility", "string", "step:6h, exponential:0.001, power:0 or log"),
      parameter("size", "integer", "The length of a chunked body, which spares the daemon a temporary file"),
    ],
    requestBody: { ...body("Up to 1 GiB", BYTES), required: true },
    gives: "ItemSummary",
  },
  "DELETE /v1/items": { id: "remove", summary: "Deletes this node's copy", parameters: [TARGET], gives: "Removed" },
  "GET /v1/why": { id: "why", summary: "Why each version is here, or is not", parameters: [TARGET], gives: "Why" },
  "GET /v1/content": {
    id: "download",
    summary: "An item's bytes; for a name, the newest version that is whole here",
    parameters: [
      TARGET,
      IF_NONE_MATCH,
      header("Range", "One range of bytes"),
      header("If-Range", "The ETag of the version that the range is of"),
    ],
    gives: {
      200: { ...body("The item", BYTES), headers: CONTENT_HEADERS },
      206: { ...body("The range", BYTES), headers: CONTENT_HEADERS },
      304: UNCHANGED,
    },
  },
  "HEAD /v1/content": {
    id: "describeContent",
    summary: "The headers of a download",
    parameters: [TARGET, IF_NONE_MATCH],
    gives: { 200: { description: "The item is whole here", headers: CONTENT_HEADERS }, 304: UNCHANGED },
  },
  "POST /v1/requests": {
    id: "request",
    summary: "Asks the fleet, also for a name not heard of yet; the request outlives restarts",
    parameters: [TARGET, parameter("follow", "boolean", "Fetch each new version, until cancelled")],
    gives: "Request",
  },
  "GET /v1/requests": { id: "progress", summary: "How a request stands", parameters: [TARGET], gives: "Request" },
  "DELETE /v1/requests": { id: "cancel", summary: "Stops asking or following", parameters: [TARGET], gives: "Ended" },
  "POST /v1/collected": {
    id: "collected",
    summary: "Ends a request whose item has been saved, which leaves it to the policy",
    parameters: [TARGET],
    gives: "Ended",
  },
  "POST /v1/pins": { id: "pin", summary: "Fetches an item and keeps it", parameters: [TARGET], gives: "Request" },
  "DELETE /v1/pins": { id: "unpin", summary: "Leaves an item to the policy", parameters: [TARGET], gives: "Ended" },
  "GET /metrics": { id: "metrics", summary: "Metrics", gives: { 200: body("For Prometheus", "text/plain") } },
  "GET /v1/openapi.json": {
    id: "openApi",
    summary: "This description",
    gives: { 200: body("OpenAPI 3.1", "application/json") },
  },
};

export function openApi(): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const [route, { id, gives, ...rest }] of Object.entries(OPERATIONS)) {
    const [method = "", path = ""] = route.split(" ");
    const responses = {
      ...(typeof gives === "string" ? { 200: body("Done", "application/json", reference(gives)) } : gives),
      default: body("Refused or failed", "application/json", reference("Error")),
    };
    (paths[path] ??= {})[method.toLowerCase()] = { operationId: id, ...rest, responses };
  }
  return {
    openapi: "3.1.0",
    info: { title: "driftcache", version: "1", description: "One node's daemon. Sizes are bytes, and times seconds." },
    servers: [{ url: "/" }],
    security: [{ token: [] }],
    paths,
    components: {
      securitySchemes: { token: { type: "http", scheme: "bearer", description: "From driftcache dashboard --json" } },
      schemas: componentSchemas(),
    },
  };
}

function componentSchemas(): object {
  const registry = z.registry<{ id: string }>();
  for (const [id, schema] of Object.entries(SCHEMAS)) registry.add(schema, { id });
  const { schemas } = z.toJSONSchema(registry, {
    uri: (id) => `#/components/schemas/${id}`,
    // Later versions may add fields.
    override: ({ jsonSchema }) => {
      if (jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
    },
  });
  for (const schema of Object.values(schemas)) for (const key of ["$id", "$schema"]) delete schema[key];
  return schemas;
}
