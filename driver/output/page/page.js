// @ts-check
// The report's tables and controls. It shows one allocator at a time, and one of its traces.
"use strict";

/**
 * @typedef {{trace: string, remark: ?string, status: string, weight: number, utilization: ?number,
 *            ideal_utilization?: ?number, kops: ?number, heap_bytes: ?number, message: ?string,
 *            waste?: Record<string, number>, probed?: boolean, latency_ns?: Record<string, number>}} Result
 * @typedef {{title: string, gain: string, evidence: string, remedy: string, trace_index: number}} Change
 * @typedef {{accesses: number, lines: {name: string, accesses: number, function: string, text: ?string}[]}} Profile
 * @typedef {{name: string, valid: boolean, utilization: ?number, kops: ?number, index: ?number,
 *            errors: number, calloc_error: ?string, accesses_per_op: ?number, profile?: Profile,
 *            why?: Why, advice?: {standing: string, changes: Change[], closing: string},
 *            traces: Result[]}} Run
 */

const PARTS = new Map([
  ["payload", "is what the program asked for."],
  ["padding", "rounds a payload up to the next aligned address."],
  ["overhead", "is the rest of a block, such as its header, and the allocator's tables."],
  ["holes", "are the free space between blocks."],
  ["unused", "is the free space above the last block."],
  ["later", "is growth that is still to come."],
]);
const HOT_LINES = 8, LEAST_SHARE = 0.001;

/** @type {{results: {allocators: Run[]}, histories: (?HeapHistory)[][]}} */
const data = JSON.parse(byId("data").textContent ?? "");
const runs = data.results.allocators;
const runNames = shortNames(runs.map(run => run.name));
const traceNames = shortNames(runs[0].traces.map(result => result.trace));
const timeline = /** @type {HTMLCanvasElement} */ (byId("timeline"));
const map = /** @type {HTMLCanvasElement} */ (byId("map"));
const scrubber = /** @type {HTMLInputElement} */ (byId("scrubber"));

/** @type {{run: number, trace: number, history: ?HeapHistory, now: ?Snapshot}} */
const view = {run: 0, trace: 0, history: null, now: null};

/** The shortest ending of each path that no different path shares.
 * @param {string[]} paths */
function shortNames(paths) {
  /** @type {(path: string, parts: number) => string} */
  const ending = (path, parts) => path.replace(/\/+$/, "").split("/").slice(-parts).join("/");
  return paths.map(path => {
    let parts = 1;
    while (parts < path.split("/").length && paths.some(other => other !== path && ending(other, parts) === ending(path, parts)))
      parts++;
    return ending(path, parts);
  });
}

/** @param {Run} run */
const verdict = run => run.errors ? `fails ${counted(run.errors, "trace")}` : run.calloc_error ? "calloc is wrong"
                     : run.valid ? "correct" : "uses memory past the heap's end";

function fillTables() {
  byId("summary").append(
    element("tr", {}, ...cells("th", ["Allocator", "Utilization", "Kops/s", "Index", "Verdict"])),
    ...runs.map((run, index) => element("tr", {},
      element("td", {title: run.name}, runNames[index]),
      ...cells("td", [percent(run.utilization), withCommas(run.kops), tenths(run.index)]),
      element("td", {className: run.valid ? "" : "failed", title: run.calloc_error ?? ""}, verdict(run)))));
  byId("traces").append(
    element("tr", {hidden: runs.length === 1}, element("th", {colSpan: 2}),
      ...runNames.map(name => element("th", {colSpan: 2}, name))),
    element("tr", {}, ...cells("th", ["Trace", "Ideal", ...runs.flatMap(() => ["Utilization", "Kops/s"])])),
    ...runs[0].traces.map(({trace}, index) => element("tr", {
      tabIndex: 0,
      onclick: () => goToTrace(index),
      onkeydown: (/** @type {KeyboardEvent} */ event) => event.key === "Enter" && goToTrace(index),
    }, element("td", {title: trace}, traceNames[index]), element("td", {}),
    ...runs.flatMap(({traces: {[index]: result}}) =>
      result.status === "valid" ? cells("td", [percent(result.utilization), withCommas(result.kops)])
                                : [element("td", {colSpan: 2, className: result.status}, result.status)]))));
  byId("allocators").hidden = runs.length === 1;
  byId("allocators").append(...runNames.map((name, index) =>
    element("button", {onclick: () => showRun(index, view.trace)}, name)));
}

// ---- One allocator ----

/** @param {string} name @param {Run} run */
function showAdvice(name, {advice, why}) {
  byId("advice").hidden = !advice || (Boolean(why) && runs[view.run].errors > 0);
  if (!advice) return;
  byId("advice-title").textContent = `What to change in ${name}`;
  byId("standing").textContent = advice.standing;
  byId("closing").textContent = advice.closing;
  byId("changes").replaceChildren(...advice.changes.map((change, index) => element("li", {},
    element("h3", {}, `${index + 1}. ${change.title}`),
    element("p", {}, element("strong", {}, `It gains ${change.gain}.`)),
    element("p", {}, change.evidence),
    element("p", {className: "note"}, change.remedy),
    element("button", {onclick: () => goToTrace(change.trace_index)}, `Show ${traceNames[change.trace_index]}`))));
}

/** @param {string} name @param {Run} run */
function showProfile(name, {profile, accesses_per_op}) {
  byId("profile").hidden = !profile?.lines.length;
  if (!profile) return;
  byId("profile-title").textContent = `Where the work goes in ${name}`;
  byId("profile-note").replaceChildren("An ", element("dfn", {}, "access"), " is one read or write of the heap or " +
    `of a global. A call makes ${withCommas(accesses_per_op)} on average, and these lines make the most.`);
  byId("hot-lines").replaceChildren(
    element("tr", {}, ...cells("th", ["Line", "Share"]), ...["Function", "Code"].map(text => element("th", {className: "words"}, text))),
    ...profile.lines.slice(0, HOT_LINES).filter(line => line.accesses / profile.accesses >= LEAST_SHARE).map(line => element("tr", {},
      ...cells("td", [line.name, percent(line.accesses / profile.accesses)]),
      element("td", {className: "words"}, line.function),
      element("td", {className: "words"}, element("code", {}, line.text ?? "")))));
}

/** @param {number} index @param {number} trace */
function showRun(index, trace) {
  const run = runs[view.run = index], name = runNames[index];
  [...byId("allocators").children].forEach((button, at) => button.setAttribute("aria-pressed", `${at === index}`));
  byId("traces").querySelectorAll("tr[tabindex]").forEach((row, at) => {
    row.children[1].textContent = percent(run.traces[at].ideal_utilization ?? null);
  });
  byId("why").hidden = !run.why;
  if (run.why) showWhy(name, run.why);
  showAdvice(name, run);
  showProfile(name, run);
  showTrace(trace);
}

// ---- One trace ----

/** One bar for each allocator, all on the scale of the largest heap. */
function showWaste() {
  const results = runs.map(run => run.traces[view.trace]);
  const largest = Math.max(...results.map(result => result.heap_bytes ?? 0));
  byId("waste").replaceChildren(...results.flatMap(({waste, heap_bytes}, index) => !waste ? [] : [
    element("span", {}, runNames[index]),
    element("div", {className: "bar"}, ...[...PARTS.keys()].map(part => element("div", {
      style: `background: var(--${part}); width: ${100 * waste[part] / largest}%`,
      title: `${part}: ${withCommas(waste[part])} bytes`}))),
    element("span", {}, asBytes(heap_bytes ?? 0))]));
  const {waste, heap_bytes, probed} = results[view.run];
  byId("waste-section").hidden = !waste;
  byId("waste-note").textContent = probed === false ? "This heap's free space could not be measured by " +
    "filling it, so each block is taken to be as large as such a block usually is." : "";
  byId("legend").replaceChildren(...waste
    ? [...PARTS].map(([part, meaning]) => legendEntry(part, `${part} (${percent(waste[part] / (heap_bytes || 1))})`, meaning))
    : !view.history ? []
    : [legendEntry("payload", "payload", PARTS.get("payload") ?? ""), legendEntry("rest", "the rest", "of the heap holds no payload."),
       legendEntry("fault", "an outline", "in this colour marks where the trace failed.")]);
}

/** @param {number} position */
function seek(position) {
  if (!view.history) return;
  scrubber.valueAsNumber = position;
  const now = view.now = snapshotAt(view.history, scrubber.valueAsNumber);
  byId("position").textContent = now.moment === 0 ? "before the first call" :
    `after line ${now.line}: ${asBytes(now.live)} of payload in ${asBytes(now.heap)}`;
  drawTimeline(timeline, view.history, now);
  drawMap(map, view.history, now);
}

/** @param {number} moment */
function seekMoment(moment) {
  const distances = view.history?.frames?.map(frame => Math.abs(frame.moment - moment));
  seek(distances ? distances.indexOf(Math.min(...distances)) : Math.round(moment));
}

/** @param {number} trace */
function showTrace(trace) {
  const result = runs[view.run].traces[trace], history = data.histories[view.run][trace], latency = result.latency_ns;
  Object.assign(view, {trace, history});
  byId("traces").querySelectorAll("tr[tabindex]").forEach((row, index) => row.setAttribute("aria-current", `${index === trace}`));
  byId("title").textContent = `${traceNames[trace]}${result.remark ? ` (${result.remark})` : ""} under ${runNames[view.run]}`;
  byId("message").textContent = result.message;
  byId("message").hidden = !result.message;
  byId("views").hidden = !history;
  byId("home").textContent = result.status === "failed" ? "Failure" : "Peak";
  byId("latency").textContent = !latency ? "" : `Half of the calls took at most ${withCommas(latency.median)} ns, and ` +
    `99.9% at most ${withCommas(latency.p999)} ns. The slowest, on line ${latency.worst_line}, took ${withCommas(latency.worst)} ns.`;
  showWaste();
  if (!history) return;
  scrubber.max = `${history.frames ? history.frames.length - 1 : history.moments}`;
  byId("map-note").textContent = "The map reads like text, and each label is its row's distance in bytes from the heap's start. " +
    (history.frames
      ? `This trace is too long to show block by block. It has ${history.frames.length} snapshots, in which each cell of ` +
        `${asBytes(mapLayout(history).cellBytes)} shows its share of each colour.`
      : "The newest block is outlined.") + " Point at the map to see what lies there.";
  seekMoment(history.start);
}

/** @param {number} trace */
function goToTrace(trace) {
  showTrace(trace);
  byId("detail").scrollIntoView({block: "nearest"});
}

function connectControls() {
  scrubber.oninput = () => seek(scrubber.valueAsNumber);
  byId("back").onclick = () => seek(scrubber.valueAsNumber - 1);
  byId("forward").onclick = () => seek(scrubber.valueAsNumber + 1);
  byId("home").onclick = () => seekMoment(view.history?.start ?? 0);
  timeline.onpointerdown = timeline.onpointermove = event => {
    if (event.buttons && view.history) seekMoment(across(timeline, event) * view.history.moments);
  };
  const tip = byId("tip");
  map.onpointerdown = map.onpointermove = event => {
    tip.hidden = across(map, event) < 0;
    if (tip.hidden || !view.history || !view.now) return;
    tip.textContent = describePoint(view.history, view.now, across(map, event), event.offsetY / map.clientHeight);
    tip.style.left = `${Math.max(Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 20), 0)}px`;
    tip.style.top = `${event.clientY + 16}px`;
  };
  // A finger leaves the map as soon as it is lifted, which is too soon to read the tip.
  map.onpointerleave = event => { tip.hidden ||= event.pointerType !== "touch"; };
  window.onscroll = () => { tip.hidden = true; };
  window.onresize = matchMedia("(prefers-color-scheme: dark)").onchange = () => seek(scrubber.valueAsNumber);
}

/** The first that failed; or else, of those that count for utilization, the furthest below ideal.
 * @param {Run} run */
function worstTrace({traces}) {
  const counts = (/** @type {Result} */ result) => result.status === "valid" && [1, 2].includes(result.weight);
  const losses = traces.map(result => result.status === "failed" ? Infinity
    : result.status === "valid" && (counts(result) || !traces.some(counts))
      ? (result.ideal_utilization ?? 0) - (result.utilization ?? 0) : -Infinity);
  return losses.indexOf(Math.max(...losses));
}

fillTables();
connectControls();
{
  const first = Math.max(runs.findIndex(run => !run.valid), 0);
  showRun(first, worstTrace(runs[first]));
}
