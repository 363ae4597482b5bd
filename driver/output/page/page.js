// @ts-check
// The report's tables and controls. Names from the run only ever go in as text nodes.
"use strict";

/**
 * @typedef {{trace: string, remark: ?string, status: string, utilization: ?number, kops: ?number,
 *            heap_bytes: ?number, message: ?string, waste?: Record<string, number>,
 *            latency_ns?: Record<string, number>}} Result
 * @typedef {{name: string, utilization: ?number, kops: ?number, index: ?number, errors: number,
 *            calloc_error: ?string, traces: Result[]}} Run
 */

const PARTS = ["payload", "padding", "overhead", "holes", "unused", "later"];

/** @param {string} id */
const byId = id => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {{results: {allocators: Run[]}, histories: (?HeapHistory)[][]}} */
const data = JSON.parse(byId("data").textContent ?? "");
const runs = data.results.allocators;
const timeline = /** @type {HTMLCanvasElement} */ (byId("timeline"));
const map = /** @type {HTMLCanvasElement} */ (byId("map"));
const scrubber = /** @type {HTMLInputElement} */ (byId("scrubber"));

/** @type {{run: number, trace: number, history: ?HeapHistory, now: ?Snapshot}} */
const view = {run: 0, trace: 0, history: null, now: null};

/** @param {string} tag @param {object} properties @param {(Node|string)[]} children */
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** @param {?number} share */
const percent = share => share === null ? "–" : `${(100 * share).toFixed(1)}%`;

/** @param {?number} kops */
const speed = kops => kops === null ? "–" : withCommas(kops);

/** @param {string} tag @param {string[]} texts */
const cells = (tag, texts) => texts.map(text => element(tag, {}, text));

/** @param {string} path */
const baseName = path => path.slice(path.lastIndexOf("/") + 1);

function fillTables() {
  byId("summary").append(
    element("tr", {}, ...cells("th", ["Allocator", "Utilization", "Kops/s", "Index", "Verdict"])),
    ...runs.map(run => element("tr", {},
      ...cells("td", [run.name, percent(run.utilization), speed(run.kops), run.index?.toFixed(1) ?? "–"]),
      element("td", {className: run.errors || run.calloc_error ? "failed" : "", title: run.calloc_error ?? ""},
        run.errors ? `${run.errors} failed` : run.calloc_error ? "calloc is wrong" : "valid"))));
  byId("traces").append(
    element("tr", {}, element("th", {}), ...runs.map(run => element("th", {colSpan: 2}, baseName(run.name)))),
    element("tr", {}, ...cells("th", ["Trace", ...runs.flatMap(() => ["Util", "Kops/s"])])),
    ...runs[0].traces.map(({trace}, index) => element("tr", {
      tabIndex: 0,
      onclick: () => show(view.run, index),
      onkeydown: (/** @type {KeyboardEvent} */ event) => event.key === "Enter" && show(view.run, index),
    }, element("td", {title: trace}, baseName(trace)), ...runs.flatMap(({traces: {[index]: result}}) =>
      result.status === "valid" ? cells("td", [percent(result.utilization), speed(result.kops)])
                                : [element("td", {colSpan: 2, className: result.status}, result.status)]))));
  byId("allocators").append(...runs.map((run, index) =>
    element("button", {onclick: () => show(index, view.trace)}, run.name)));
}

/** One bar for each allocator, all on the scale of the largest heap. */
function showWaste() {
  const results = runs.map(run => run.traces[view.trace]);
  const largest = Math.max(...results.map(result => result.heap_bytes ?? 0));
  /** @type {(tag: string, part: string, style?: string, title?: string) => HTMLElement} */
  const swatch = (tag, part, style = "", title = "") =>
    element(tag, {style: `background: var(--${part}); ${style}`, title});
  byId("waste").replaceChildren(...results.flatMap(({waste, heap_bytes}, index) => !waste ? [] : [
    element("span", {}, baseName(runs[index].name)),
    element("div", {className: "bar"}, ...PARTS.map(part =>
      swatch("div", part, `width: ${100 * waste[part] / largest}%`, `${part}: ${withCommas(waste[part])} bytes`))),
    element("span", {}, asBytes(heap_bytes ?? 0))]));
  const {waste, heap_bytes} = results[view.run];
  byId("waste-section").hidden = !waste;
  if (waste && heap_bytes)
    byId("legend").replaceChildren(
      ...PARTS.map(part => element("span", {}, swatch("i", part), `${part} ${percent(waste[part] / heap_bytes)}`)),
      element("span", {}, `ceiling ${percent(waste.ceiling)}`));
}

/** @param {number} position */
function seek(position) {
  if (!view.history) return;
  scrubber.valueAsNumber = position;
  const now = view.now = snapshotAt(view.history, scrubber.valueAsNumber);
  byId("position").textContent = now.moment === 0 ? "before the first operation" :
    `after line ${now.line}: ${asBytes(now.live)} live in ${asBytes(now.heap)}`;
  drawTimeline(timeline, view.history, now);
  drawMap(map, view.history, now);
}

/** @param {number} moment */
function seekMoment(moment) {
  const distances = view.history?.frames?.map(frame => Math.abs(frame.moment - moment));
  seek(distances ? distances.indexOf(Math.min(...distances)) : Math.round(moment));
}

/** @param {number} run @param {number} trace */
function show(run, trace) {
  const result = runs[run].traces[trace], history = data.histories[run][trace], latency = result.latency_ns;
  Object.assign(view, {run, trace, history});
  byId("traces").querySelectorAll("tr[tabindex]").forEach((row, index) => row.setAttribute("aria-current", `${index === trace}`));
  [...byId("allocators").children].forEach((button, index) => button.setAttribute("aria-pressed", `${index === run}`));
  byId("title").textContent = baseName(result.trace) + (result.remark ? ` (${result.remark})` : "");
  byId("message").textContent = result.message;
  byId("message").hidden = !result.message;
  byId("views").hidden = !history;
  byId("home").textContent = result.status === "failed" ? "Failure" : "Peak";
  byId("latency").textContent = !latency ? "" : `One operation: median ${latency.median} ns, 99.9% within ` +
    `${withCommas(latency.p999)} ns, worst ${withCommas(latency.worst)} ns at line ${latency.worst_line}.`;
  showWaste();
  if (!history) return;
  scrubber.max = `${history.frames ? history.frames.length - 1 : history.moments}`;
  byId("map-note").textContent = (history.frames
    ? `Sampled: ${history.frames.length} frames, in cells of ${asBytes(mapLayout(history).cellBytes)} that fill with blue as they hold payload. `
    : "Blue blocks are live, and green is the newest. ") + "Amber holds no payload; grey is past the break." +
    (history.marks.length ? " Red outlines mark the failure." : "");
  seekMoment(history.start);
}

function connectControls() {
  scrubber.oninput = () => seek(scrubber.valueAsNumber);
  byId("back").onclick = () => seek(scrubber.valueAsNumber - 1);
  byId("forward").onclick = () => seek(scrubber.valueAsNumber + 1);
  byId("home").onclick = () => seekMoment(view.history?.start ?? 0);
  timeline.onpointerdown = timeline.onpointermove = event => {
    if (event.buttons && view.history) seekMoment(event.offsetX / timeline.clientWidth * view.history.moments);
  };
  map.onpointermove = event => {
    if (!view.history || !view.now) return;
    const tip = byId("tip");
    tip.textContent = describePoint(view.history, view.now, event.offsetX / map.clientWidth, event.offsetY / map.clientHeight);
    tip.hidden = false;
    tip.style.left = `${Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 20)}px`;
    tip.style.top = `${event.clientY + 16}px`;
  };
  map.onpointerleave = () => { byId("tip").hidden = true; };
  window.onresize = matchMedia("(prefers-color-scheme: dark)").onchange = () => seek(scrubber.valueAsNumber);
}

/** Opens at the first failure, or else at the trace with the largest heap. */
function openFirstView() {
  const failedRun = runs.findIndex(run => run.errors > 0);
  const heaps = runs[0].traces.map(result => result.heap_bytes ?? 0);
  if (failedRun >= 0) show(failedRun, runs[failedRun].traces.findIndex(result => result.status === "failed"));
  else show(0, heaps.indexOf(Math.max(...heaps)));
}

fillTables();
connectControls();
openFirstView();
