// Talking to the console. The page asks for each update, so a slow page simply gets fewer.

const RETRY_MS = 1000;
const GIVE_UP_MS = 5000;

/** Calls `updated` with each update, and `closed` with whether the token has become void. */
export function connect(handlers) {
  const address = new URL("live", location.href);
  address.protocol = "ws:";
  const socket = new WebSocket(address);
  let patience;
  const ask = () => {
    socket.send("next");
    clearTimeout(patience);
    patience = setTimeout(lost, GIVE_UP_MS);
  };
  async function lost() {
    clearTimeout(patience);
    socket.onclose = socket.onmessage = null;
    socket.close();
    const answer = await fetch("state", { signal: AbortSignal.timeout(RETRY_MS) }).catch(() => null);
    handlers.closed(answer?.status === 403);
    setTimeout(connect, RETRY_MS, handlers);
  }
  socket.onopen = ask;
  socket.onmessage = (message) => {
    ask();
    handlers.updated(JSON.parse(message.data));
  };
  socket.onclose = lost;
}

/** Returns why it failed, or null. */
export async function post(path, body) {
  try {
    const answer = await fetch(path, { method: "POST", body: JSON.stringify(body) });
    return answer.ok ? null : await answer.text();
  } catch {
    return "The console did not answer.";
  }
}
