// The requests to drc. None waits for long, and no control is obeyed after its wait has ended.

/** A look waits up to three seconds for a silent DRC. */
const ANSWERED_WITHIN = 5000;
const OBEYED_WITHIN = 4000;

export const token = new URLSearchParams(location.search).get("token");
const headers = {
  Authorization: `Bearer ${encodeURIComponent(token)}`,
  "Content-Type": "application/json",
};

/** The server's clock less ours. A slow answer makes it smaller, which is the safe side. */
let offset = 0;

export async function ask(path, options) {
  const response = await fetch(path, {
    headers,
    signal: AbortSignal.timeout(ANSWERED_WITHIN),
    ...options,
  });
  if (!response.ok)
    throw Object.assign(new Error(await response.text()), { status: response.status });
  const clock = response.headers.get("drc-clock");
  if (clock) offset = clock - performance.now();
  return response.status === 204 ? null : response.json();
}

export function steer(request, federates) {
  const expires = Math.round(performance.now() + offset + OBEYED_WITHIN);
  return ask("control", { method: "POST", body: JSON.stringify({ request, federates, expires }) });
}

/**
 * Gives `take` the last state when `drc run` ends, even in a hidden tab. A browser has few connections
 * to one server, so one tab waits for all.
 */
export function awaitFarewell(take) {
  const channel = new BroadcastChannel("farewell");
  channel.onmessage = ({ data }) => take(data);
  navigator.locks.request("farewell", async () => {
    for (;;) {
      const state = await ask("farewell", { signal: null }).catch(() => null);
      if (state) {
        channel.postMessage(state);
        take(state);
      }
      await new Promise((resume) => setTimeout(resume, 1000));
    }
  });
}
