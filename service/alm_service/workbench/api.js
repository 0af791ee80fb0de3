// Call the service. A call is {route, body} for JSON, or {route, query, file} for an import.

import { askForKey, storedKey } from "./key.js";

const MAX_RETRIES = 3;
const MAX_REMEMBERED = 30;
const [SHORTEST_WAIT_MS, LONGEST_WAIT_MS] = [1000, 120_000];

/** An RFC 9457 problem, with the call that met it. */
export class ProblemError extends Error {
  constructor(problem, call) {
    super(problem.detail);
    this.problem = problem;
    this.call = call;
  }
}

/** Relative to the page, so that the service also works under a proxy's path prefix. */
export function urlOf({ route, query }) {
  const url = new URL(`v1/${route}`, document.baseURI);
  url.search = new URLSearchParams(query);
  return url;
}

export const contentType = (call) => (call.file ? "application/octet-stream" : "application/json");

async function post(call, key, signal) {
  const headers = { "Content-Type": contentType(call) };
  if (key) headers.Authorization = `Bearer ${key}`;
  const body = call.file ?? JSON.stringify(call.body);
  try {
    return await fetch(urlOf(call), { method: "POST", headers, body, signal });
  } catch {
    signal.throwIfAborted();
    throw new ProblemError({ detail: "The service cannot be reached." }, call);
  }
}

async function problemOf(response) {
  if (response.headers.get("Content-Type")?.includes("problem+json")) return response.json();
  return { detail: `The service, or a proxy before it, answered with status ${response.status}.` };
}

/** `Retry-After` is a number of seconds, or a date on the server's own clock. */
export function delayOf(headers) {
  const told = headers.get("Retry-After") ?? "";
  const now = Date.parse(headers.get("Date")) || Date.now();
  const delay = /^\d+$/.test(told) ? 1000 * told : Date.parse(told) - now;
  return Math.min(Math.max(delay || 0, SHORTEST_WAIT_MS), LONGEST_WAIT_MS);
}

const pause = (delay) => new Promise((resolve) => setTimeout(resolve, delay));

/** Asks for a key when one is needed, and waits as told when the service is overloaded. */
export async function send(call, signal) {
  for (let retries = 0; ;) {
    const key = storedKey();
    const response = await post(call, key, signal);
    if (response.ok) return response.json();
    const problem = await problemOf(response);
    if (response.status === 401 && (await askForKey({ refused: Boolean(key) }))) continue;
    if (response.status !== 503 || retries++ === MAX_RETRIES) throw new ProblemError(problem, call);
    await pause(delayOf(response.headers));
  }
}

const remembered = new Map();

/** The same request gives the same answer, so one that has not changed is not sent again. */
export async function calculate(call, signal) {
  const request = call.route + JSON.stringify(call.body);
  const answer = remembered.get(request) ?? (await send(call, signal));
  remembered.delete(request);
  remembered.set(request, answer);
  if (remembered.size > MAX_REMEMBERED) remembered.delete(remembered.keys().next().value);
  signal.throwIfAborted();
  return answer;
}
