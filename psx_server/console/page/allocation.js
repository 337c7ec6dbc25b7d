// Who got how many shares of one incoming order, and why.

import { get, path } from "./api.js";
import { empty, find, make, setText, span } from "./dom.js";
import * as format from "./format.js";
import { emit, on, state } from "./state.js";
import { Table } from "./table.js";

const INVITATION =
  "Click a trade to see which resting orders got its shares, and the arithmetic behind each.";

const withNote = (text, note) =>
  span("", text, note ? make("small", { class: "clip", title: note }, note) : null);

function resting(fill) {
  const name = fill.resting?.login ?? (fill.reference ? `Order ${fill.reference}` : "Not shown");
  return withNote(span(fill.displayed ? "" : "dark", name), fill.resting?.client_id);
}

const COLUMNS = [
  ["Resting order", resting, "clip"],
  ["Price", (fill) => fill.price, "number"],
  ["Had", (fill) => span("dim", format.count(fill.size)), "number"],
  ["Got", (fill) => span("strong", format.count(fill.shares)), "number"],
  ["Why", (fill) => fill.why && withNote(fill.why, format.words(fill.tier)), "prose"],
];

function summary(trade) {
  const verb = { buy: "Bought", sell: "Sold" }[trade.side] ?? "Traded";
  const by = trade.incoming ? ` by ${trade.incoming.login} (${trade.incoming.client_id})` : "";
  const cut = trade.complete ? "" : " Earlier fills of this order may no longer be kept.";
  return make(
    "p",
    { class: "summary" },
    span(`strong ${trade.side ?? "dark"}`, `${verb} ${format.count(trade.shares)} ${trade.symbol}`),
    span(
      "dim",
      `${by} in ${format.plural(trade.fills.length, "fill")} at ${format.time(trade.time)}.${cut}`,
    ),
  );
}

function split(fills) {
  const parts = fills.map((fill) => {
    const part = make("i", { class: fill.displayed ? null : "dark" });
    part.style.flexGrow = fill.shares;
    return part;
  });
  return make("div", { class: "split", "aria-hidden": true }, ...parts);
}

export function startAllocation() {
  const panel = find("#allocation .body");
  let chosen = null;

  function say(text) {
    panel.replaceChildren(empty(text));
    setText("#allocation-note", "");
    emit("explained", null);
  }

  function show(trade) {
    const rows = make("div");
    new Table(rows, COLUMNS).show(trade.fills);
    panel.replaceChildren(summary(trade), split(trade.fills), rows);
    const view = state.operator ? "operator's view" : "public view";
    setText("#allocation-note", `${format.algorithm(trade.algorithm)} · ${view}`);
    emit("explained", trade.match);
  }

  async function explain(wanted) {
    const mine = (chosen = wanted && { ...wanted });
    if (!mine) return say(INVITATION);
    try {
      const trade = await get(path`/api/symbols/${mine.symbol}/trades/${mine.match}`);
      if (mine === chosen) show(trade);
    } catch (error) {
      if (mine === chosen) say(`This trade cannot be shown: ${error.message}.`);
    }
  }

  on("explain", explain);
  on("symbol", () => explain(null));
  on("operator", () => {
    say(INVITATION);
    explain(chosen);
  });
  say(INVITATION);
}
