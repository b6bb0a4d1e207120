// Fills the page. All text from the gateway goes in through textContent, and each refresh replaces
// the last, so nothing is parsed as HTML and nothing piles up.

const MAX_CARDS = 200, MAX_EVENTS = 50, REFRESH = 1000;
const $ = (id) => document.getElementById(id);
const recorded = JSON.parse($("data").textContent);
let view = recorded;
// With no end the timeline follows the present; with no length it shows everything.
let end = null, length = null;

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

// sync makes a parent's children those of the items. It keeps the nodes of known keys, and so the focus and what is open.
function sync(parent, items, keyOf, make) {
  const old = new Map([...parent.children].map((node) => [node.dataset.key, node]));
  const keys = new Set(items.map(keyOf));
  for (const [key, node] of old) if (!keys.has(key)) node.remove();
  return items.map((item, i) => {
    const node = old.get(keyOf(item)) ?? make(item);
    node.dataset.key = keyOf(item);
    if (parent.children[i] !== node) parent.insertBefore(node, parent.children[i] ?? null);
    return node;
  });
}

function span(ms) {
  const s = Math.abs(ms) / 1000;
  if (s < 0.1) return Math.round(s * 1000) + " ms";
  if (s < 120) return s.toFixed(s < 10 ? 1 : 0) + " s";
  return s < 7200 ? Math.round(s / 60) + " min" : s < 172800 ? Math.round(s / 3600) + " h" : Math.round(s / 86400) + " days";
}

function cards(id, items, describe) {
  const shown = items.slice(0, MAX_CARDS);
  sync($(id), shown, (item) => item.name, () => element("li")).forEach((card, i) => {
    const { badge, state = "", lines } = describe(shown[i]);
    const fresh = [
      element("div", "head", element("span", "", shown[i].name), element("span", "badge " + state, badge)),
      ...lines.filter(([, text]) => text).map(([className, text]) => element("p", className, text)),
    ];
    if (card.textContent !== fresh.map((node) => node.textContent).join("")) card.replaceChildren(...fresh);
  });
  return items.length - shown.length;
}

function showStatus(s) {
  const ago = (time) => span(Date.parse(s.time) - Date.parse(time)) + " ago";
  $("name").textContent = document.title = s.id;
  $("about").textContent = `oga-gateway ${s.version} · started ${ago(s.started)} · ` +
    (s.broker.embedded ? `broker on ${s.broker.address}, clients: ${s.broker.clients}` : `broker ${s.broker.address}`) +
    (s.durable ? "" : " · nothing is stored: there is no data_dir");
  trouble(s.broker.connected ? "" : "The gateway has no connection to its broker.");
  const hidden = cards("rules", s.rules, (r) => ({
    badge: r.sequence.join(" → "),
    lines: [["", r.waiting], ["quiet", `verdicts ${r.verdicts} · withheld ${Object.values(r.withheld).reduce((a, b) => a + b)} · alerts ${r.alerts}` + (r.registered ? " · added by an application" : "")]],
  })) + cards("sensors", s.sensors, (d) => ({
    badge: String(d.value ?? "unknown"),
    state: String(d.value ?? "unknown"),
    lines: [["", d.read_at ? `${d.reading ?? "heard"} · ${ago(d.read_at)}` : "no reading yet"], ["problem", d.problem], ["quiet", `${d.source} · bad frames or payloads: ${d.bad}`]],
  })) + cards("nodes", s.nodes, (n) => ({
    badge: n.last_heard ? "heard " + ago(n.last_heard) : "not heard yet",
    state: n.last_heard ? "" : "unknown",
    lines: [["problem", n.clock_broken && "Its clock broke the drift bound; only vector clocks count."], ["quiet", (n.last_heard ? `lag ${span(n.lag_seconds * 1000)} · ` : "") + `bad batches: ${n.bad_batches}`]],
  }));
  $("node-section").hidden = s.nodes.length === 0;
  $("more").textContent = hidden ? `${hidden} more are in /api/status.` : "";
  offerRules(s.rules.map((r) => r.name));
}

function trouble(text) {
  $("trouble").hidden = !text;
  if ($("trouble").textContent !== text) $("trouble").textContent = text;
}

function offerRules(names) {
  sync($("rule"), ["", ...names], (name) => name, (name) => new Option(name || "All", name));
}

function range() {
  const first = view.lanes.reduce((t, lane) => Math.min(t, lane.edges[0]?.[0] ?? t), view.from);
  const whole = Math.max(view.to - first, 5000), to = end ?? view.to + (length ?? whole) / 50;
  return { from: to - (length ?? whole * 1.02), to };
}

function makeLane(lane) {
  const canvas = element("canvas"), label = element("span", "", lane.name);
  label.title = lane.name && `${lane.kind} ${lane.name}`;
  canvas.setAttribute("aria-hidden", "true");
  if (lane.kind === "rule") canvas.onclick = (click) => openNearest(lane.name, click.offsetX / canvas.clientWidth);
  return element("div", "lane " + lane.kind, label, canvas);
}

function makeEvent(event) {
  const show = element("button", "", "Show on the timeline");
  show.onclick = () => { move(event.at + 15000, 60000); $("lanes").focus(); };
  return element("details", "",
    element("summary", "", element("b", event.kind, MARKS[event.kind]), element("time", "", stamp(view, event.at)),
      element("strong", "", event.rule), event.kind === "near-miss" ? " near miss: " : " ", event.title),
    element("ul", "", ...event.evidence.map((line) => element("li", "", line))), show);
}

function draw() {
  const shown = range(), rule = $("rule").value, kind = $("kind").value;
  const lanes = [...view.lanes.filter((lane) => !rule || lane.kind !== "rule" || lane.name === rule), { name: "", kind: "axis" }];
  sync($("lanes"), lanes, (lane) => lane.kind + "/" + lane.name, makeLane).forEach((row, i) => {
    if (lanes[i].kind === "axis") drawAxis(row.lastChild, view, shown);
    else drawLane(row.lastChild, view, lanes[i], shown);
  });
  $("range").textContent = `${span(shown.to - shown.from)} up to ${end === null && !recorded ? "now" : stamp(view, Math.min(shown.to, view.to))}`;
  $("omitted").textContent = view.omitted ? `${view.omitted} more lanes: choose a rule to see its own.` : "";

  const events = view.events.filter((e) => (end === null || e.at <= end) && (!rule || e.rule === rule) && (!kind || e.kind === kind));
  sync($("events"), events.slice(-MAX_EVENTS).reverse(), (event) => event.key, makeEvent);
  $("count").textContent = events.length === 0 ? "Nothing yet." : events.length > MAX_EVENTS ? `The last ${MAX_EVENTS} of ${events.length}. Move the timeline for earlier ones.` : "";
}

function move(newEnd, newLength) {
  length = newLength && Math.min(Math.max(newLength, 1000), 20 * 365 * DAY);
  end = newEnd !== null && newEnd < view.to ? newEnd : null;
  draw();
}

function openNearest(rule, share) {
  const { from, to } = range(), time = from + share * (to - from);
  const nearest = view.events.filter((e) => e.rule === rule).sort((a, b) => Math.abs(a.at - time) - Math.abs(b.at - time))[0];
  const find = () => [...$("events").children].find((node) => node.dataset.key === nearest.key);
  if (!nearest) return;
  if (!find()) {
    $("kind").value = "";
    move(nearest.at + 1, to - from);
  }
  find().open = true;
  find().firstChild.focus();
}

function shift(by, zoom) {
  const { from, to } = range(), width = to - from;
  move(end === null && by === 0 ? null : to + width * (by + (zoom - 1) / 2), width * zoom);
}

const moves = {
  earlier: () => shift(-0.5, 1), later: () => shift(0.5, 1), closer: () => shift(0, 0.4), wider: () => shift(0, 2.5),
  whole: () => move(null, null), now: () => move(null, 120000),
};
for (const [id, action] of Object.entries(moves)) $(id).onclick = action;
$("lanes").onkeydown = (press) => {
  const action = moves[{ ArrowLeft: "earlier", ArrowRight: "later", "+": "closer", "=": "closer", "-": "wider" }[press.key]];
  if (action && !press.ctrlKey && !press.metaKey && !press.altKey) {
    press.preventDefault();
    action();
  }
};
$("rule").onchange = $("kind").onchange = window.onresize = matchMedia("(prefers-color-scheme: dark)").onchange = () => view && draw();

async function get(path) {
  const response = await fetch(location.origin + location.pathname + path, { signal: AbortSignal.timeout(5000) });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

async function refresh() {
  const [status, timeline] = await Promise.all([get("api/status"), get("api/timeline?rule=" + encodeURIComponent($("rule").value))]);
  view = timeline;
  showStatus(status);
  draw();
}

async function follow() {
  if (!document.hidden || !view) await refresh().catch((error) => trouble("The gateway does not answer, so this page is out of date: " + error.message));
  setTimeout(follow, REFRESH);
}

if (recorded) {
  document.body.classList.add("recorded");
  $("about").textContent = `A replay from ${stamp(view, view.from)} to ${stamp(view, view.to)} ${view.zone}`;
  offerRules(view.lanes.filter((lane) => lane.kind === "rule").map((lane) => lane.name));
  draw();
} else {
  follow();
}
