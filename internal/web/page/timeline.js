"use strict";
// Draws the timeline's lanes. Times are Unix milliseconds; a range is {from, to}.

const MARKS = { verdict: "●", withheld: "■", "near-miss": "◆", alert: "▲" };
const TICKS = [0.1, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 10800, 21600, 43200, 86400, 172800, 604800, 2592000, 31536000].map((s) => s * 1000);
const DAY = 86400000;
const zoneFormats = new Map();

// stamp writes a time as "2024-06-15 17:02:09" in the gateway's zone, which the server's texts use too.
function stamp(view, time) {
  const zone = view.zone || "UTC";
  if (!zoneFormats.has(zone)) {
    zoneFormats.set(zone, new Intl.DateTimeFormat("sv-SE", { timeZone: zone, dateStyle: "short", timeStyle: "medium" }));
  }
  return zoneFormats.get(zone).format(view.zone ? time : time + view.offset * 1000);
}

class Pen {
  constructor(canvas, range) {
    const ratio = window.devicePixelRatio || 1;
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    canvas.width = this.width * ratio;
    canvas.height = this.height * ratio;
    this.range = range;
    this.style = getComputedStyle(canvas);
    this.context = canvas.getContext("2d");
    this.context.scale(ratio, ratio);
  }

  x(time) {
    const share = (time - this.range.from) / (this.range.to - this.range.from);
    return Math.min(Math.max(share * this.width, -20), this.width + 20);
  }

  colour(name) {
    this.context.fillStyle = this.context.strokeStyle = this.style.getPropertyValue("--" + name);
  }

  bar(from, to, top, height) {
    this.context.fillRect(this.x(from), top, Math.max(this.x(to) - this.x(from), 1), height);
  }

  hatch(from, to) {
    const c = this.context, left = this.x(from), right = this.x(to), top = 4, height = this.height - 10;
    c.save();
    c.beginPath();
    c.rect(left, top, Math.max(right - left, 1), height);
    c.clip();
    c.beginPath();
    for (let x = left - height; x < right; x += 5) {
      c.moveTo(x, top + height);
      c.lineTo(x + height, top);
    }
    c.stroke();
    c.restore();
  }

  text(text, x, size) {
    this.context.font = size + "px system-ui, sans-serif";
    this.context.textAlign = "center";
    this.context.textBaseline = "middle";
    this.context.fillText(text, x, this.height / 2);
  }
}

function ticks(view, pen) {
  const { from, to } = pen.range;
  const step = TICKS.find((t) => (t / (to - from)) * pen.width >= 90) ?? TICKS.at(-1);
  const shift = view.offset * 1000, times = [];
  for (let t = Math.ceil((from + shift) / step) * step - shift; t < to; t += step) times.push(t);
  return { step, times };
}

function drawAxis(canvas, view, range) {
  const pen = new Pen(canvas, range), { step, times } = ticks(view, pen);
  pen.colour("quiet");
  for (const time of times.filter((t) => pen.x(t) > 40 && pen.x(t) < pen.width - 40)) {
    const text = stamp(view, time);
    const label = step >= DAY ? text.slice(0, 10) : step >= DAY / 8 ? text.slice(5, 16) : text.slice(11, step >= 60000 ? 16 : 19);
    pen.text(step < 1000 ? label + "." + Math.round((time % 1000) / 100) : label, pen.x(time), 12);
  }
}

function drawLane(canvas, view, lane, range) {
  const pen = new Pen(canvas, range);
  pen.colour("line");
  for (const time of ticks(view, pen).times) pen.bar(time, time, 0, pen.height);
  if (lane.kind === "rule") {
    const events = view.events.filter((e) => e.rule === lane.name && e.at >= range.from && e.at <= range.to);
    for (const kind of ["near-miss", "withheld", "verdict", "alert"]) {
      pen.colour(kind);
      for (const event of events) if (event.kind === kind) pen.text(MARKS[kind], pen.x(event.at), 17);
    }
    return;
  }
  // Before its first edge a sensor has not reported, unless older edges have only been forgotten.
  const edges = lane.partial ? lane.edges : [[view.from, -1, view.from, view.from], ...lane.edges];
  for (const pass of [0, -1, 1]) {
    pen.colour(["unknown", "false", "true"][pass + 1]);
    edges.forEach(([from, value], i) => {
      const to = edges[i + 1]?.[0] ?? view.to;
      if (value !== pass || to < range.from || from > range.to || to < from) return;
      if (value === 1) pen.bar(from, to, 4, pen.height - 10);
      else if (value === 0) pen.bar(from, to, pen.height / 2 - 2, 2);
      else if (to > from) pen.hatch(from, to);
    });
  }
  pen.colour("window");
  for (const [, , opens, closes] of edges) {
    if (closes > opens && closes >= range.from && opens <= range.to) pen.bar(opens, closes, pen.height - 5, 4);
  }
}
