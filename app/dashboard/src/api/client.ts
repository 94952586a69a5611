/** Calls to the public API. Paths are relative, so the page also works behind a proxy's prefix. */
import { signal } from "@preact/signals";

const STORED = "haulplan.key";
export const key = signal(sessionStorage.getItem(STORED) ?? localStorage.getItem(STORED));
/** Seconds that the server's clock is ahead of the browser's. */
export const serverAhead = signal(0);
/** Set when the server stops accepting the key. */
export const keyRefused = signal(false);

export function keepKey(secret: string | null, where: Storage = localStorage): void {
  for (const storage of [sessionStorage, localStorage]) storage.removeItem(STORED);
  if (secret != null) where.setItem(STORED, secret);
  key.value = secret;
}

export class ApiError extends Error {
  constructor(
    /** 0 when there was no answer. */
    readonly status: number,
    message: string,
    readonly errors: { detail: string; pointer?: string }[] = [],
  ) {
    super(message);
  }
}

/** The report seems impossible, and is recorded only if it is sent again as confirmed. */
export function asksFirst(error: unknown): boolean {
  return error instanceof ApiError && error.status === 409 && error.message.startsWith("That seems impossible");
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

interface Options {
  method?: string;
  body?: object;
  query?: Record<string, string | number | string[]>;
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

/** A path under /v1 whose values are ids: path`loads/${id}/accept`. */
export function path(parts: TemplateStringsArray, ...ids: string[]): string {
  return String.raw(parts, ...ids.map(encodeURIComponent));
}

export async function send(route: string, { method, body, query, headers, signal }: Options = {}): Promise<Response> {
  const search = new URLSearchParams(
    Object.entries(query ?? {}).flatMap(([name, value]) => [value].flat().map((each) => [name, String(each)])),
  );
  const isJson = body != null && !(body instanceof FormData);
  const secret = key.peek();
  let response: Response;
  try {
    response = await fetch(`v1/${route}${search.size ? `?${search.toString()}` : ""}`, {
      method: method ?? (body ? "POST" : "GET"),
      body: isJson ? JSON.stringify(body) : body,
      headers: {
        ...(secret != null && { Authorization: `Bearer ${secret}` }),
        ...(isJson && { "Content-Type": "application/json" }),
        ...headers,
      },
      cache: "no-store",
      signal,
    });
  } catch {
    throw new ApiError(0, "The server did not answer. Check the connection, and try again.");
  }
  // The header counts whole seconds and is sent before the body, so only a clear difference is believed.
  const ahead = (Date.parse(response.headers.get("Date") ?? "") - Date.now()) / 1000;
  if (Math.abs(ahead - serverAhead.peek()) > 10) serverAhead.value = Math.abs(ahead) > 10 ? ahead : 0;
  if (response.ok) return response;

  if (response.status === 401 && route !== "sessions" && secret != null && secret === key.peek())
    keyRefused.value = true;
  const problem = (await response.json().catch(() => ({}))) as { detail?: string; errors?: ApiError["errors"] };
  throw new ApiError(response.status, problem.detail ?? `The server answered ${response.status}.`, problem.errors);
}

export async function call<Answer>(route: string, options?: Options): Promise<Answer> {
  const response = await send(route, options);
  return (response.status === 204 ? undefined : await response.json()) as Answer;
}

/** A path that the server gave, as a full address under the page's own prefix. */
export function address(served: string): string {
  return new URL(`.${served}`, location.href).href;
}

export function saveFile(content: Blob, name: string): void {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(content), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** A link cannot carry the key, so the file is fetched and then handed to the browser. */
export async function download(route: string, name: string, query?: Options["query"]): Promise<void> {
  saveFile(await (await send(route, { query })).blob(), name);
}
