// The connection that brings pictures of the chosen symbol.

import { openSocket } from "./api.js";
import { emit, on, set, state } from "./state.js";

const RETRY_MS = 1000;
let socket;

function ask() {
  if (socket.readyState === WebSocket.OPEN && state.symbol) {
    socket.send(JSON.stringify({ watch: state.symbol, token: state.token }));
  }
}

function receive(event) {
  const picture = JSON.parse(event.data);
  if (picture.symbol === state.symbol && picture.operator === state.operator) {
    set("picture", picture.error ? null : picture);
  }
  // Asking only when the browser is about to paint makes a hidden or slow page cost nothing.
  requestAnimationFrame(ask);
}

function connect() {
  socket = openSocket("/api/live");
  socket.onmessage = receive;
  socket.onopen = () => {
    emit("link", true);
    ask();
  };
  socket.onclose = () => {
    emit("link", false);
    setTimeout(connect, RETRY_MS);
  };
}

export function startLive() {
  connect();
  on("symbol", ask);
  on("operator", ask);
}
