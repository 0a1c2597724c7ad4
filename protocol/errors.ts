export type InputErrorCode = "bad-input" | "not-found" | "no-room" | "not-allowed";
export type UnavailableErrorCode = "unavailable" | "no-daemon" | "not-whole" | "cancelled";

/** The user asked for something that cannot be done as typed. The message is one line: the cause, then the fix. */
export class InputError extends Error {
  override readonly name = "InputError";
  readonly code: InputErrorCode;

  constructor(message: string, code: InputErrorCode = "bad-input") {
    super(message);
    this.code = code;
  }
}

/** The request was sound but the world is not ready for it: no adapter, no daemon. One line: cause, then fix. */
export class UnavailableError extends Error {
  override readonly name = "UnavailableError";
  readonly code: UnavailableErrorCode = "unavailable";
}

export type ProtocolErrorCode = "malformed" | "version" | "identity" | "order" | "integrity" | "signature" | "revoked";

/** A peer broke the wire protocol. It costs that link and nothing else. */
export class ProtocolError extends Error {
  override readonly name = "ProtocolError";
  readonly code: ProtocolErrorCode;

  constructor(code: ProtocolErrorCode, message: string) {
    super(message);
    this.code = code;
  }

  get reason(): string {
    return `${this.code}: ${this.message}`;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system or library error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  if (error instanceof InputError || error instanceof UnavailableError) return undefined;
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}
