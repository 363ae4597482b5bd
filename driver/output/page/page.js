// @ts-check
// The report's tables and controls. It shows one allocator at a time, and one of its traces.
"use strict";

/**
 * @typedef {{trace: string, remark: ?string, status: string, weight: number, utilization: ?number,
 *            ideal_utilization?: ?number, kops: ?number, heap_bytes: ?number, message: ?string,
 *            waste?: Record<string, number>, probed?: boolean, latency_ns?: Record<string, number>}} Result
 * @typedef {{sentence: string}} Comparison
 * @typedef {{title: string, gain: string, evidence: string, remedy: string, trace_index: number}} Change
 * @typedef {{accesses: number, lines: {name: string, accesses: number, function: string, text: ?string}[]}} Profile
 * @typedef {{name: string, valid: boolean, utilization: ?number, comparable_kops: ?number, index: ?number,
 *            errors: number, calloc_error: ?string, accesses_per_op: ?number, profile?: Profile,
 *            why?: Why, advice?: {standing: string, changes: Change[], closing: string},
 *            audit?: Audit, traces: Result[]}} Run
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
const TIP_GAP = 16; // pixels

/** @type {{results: {allocators: Run[], comparisons: Comparison[]}, histories: (?HeapHistory)[][]}} */
const data = JSON.parse(byId("data").textContent ?? "");
const runs = data.results.allocators;
const runNames = shortNames(runs.map(run => run.name));
const traceNames = shortNames(runs[0].traces.map(result => result.trace));
const timeline = /** @type {HTMLCanvasElement} */ (byId("timeline"));
const map = /** @type {HTMLCanvasElement} */ (byId("map"));
const scrubber = /** @type {HTMLInputElement} */ (byId("scrubber"));
const tip = byId("tip");

/** `moment` is where the user has put the slider, which another allocator may not reach exactly.
 * `block` is the one that the keyboard has chosen on the map.
 * @type {{run: number, trace: number, history: ?HeapHistory, now: ?Snapshot, moment: ?number, block: ?Block}} */
const view = {run: 0, trace: 0, history: null, now: null, moment: null, block: null};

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

function fillSummary() {
  byId("summary").append(
    element("tr", {}, ...cells("th", ["Allocator", "Utilization", "Kops/s", "Index", "Verdict"])),
    ...runs.map((run, index) => {
      const figures = [element("td", {title: run.name}, runNames[index]),
        ...cells("td", [percent(run.utilization), withCommas(run.comparable_kops), tenths(run.index)]),
        element("td", {className: run.valid ? "" : "failed", title: run.calloc_error ?? ""}, verdict(run))];
      return runs.length > 1 ? choosableRow(() => showRun(index), ...figures) : element("tr", {}, ...figures);
    }));
  byId("comparisons").append(...data.results.comparisons.map(({sentence}, index) => element("p", {},
    element("bdi", {}, runNames[index + 1]), " against ", element("bdi", {}, runNames[0]), `: ${sentence}.`)));
}

/** Marks cells as one allocator's.
 * @param {number} run @param {HTMLElement[]} nodes */
function ofRun(run, nodes) {
  for (const node of nodes) node.dataset.run = `${run}`;
  return nodes;
}

/** @param {Result} result */
const resultCells = result => result.status === "valid"
  ? cells("td", [percent(result.utilization), withCommas(result.kops)])
  : [element("td", {colSpan: 2, className: result.status}, result.status)];

function fillTraces() {
  byId("traces").append(
    element("tr", {hidden: runs.length === 1}, element("th", {colSpan: 2}),
      ...runNames.flatMap((name, run) => ofRun(run, [element("th", {colSpan: 2, className: "run"}, name)]))),
    element("tr", {}, ...cells("th", ["Trace", "Ideal"]),
      ...runs.flatMap((_, run) => ofRun(run, cells("th", ["Utilization", "Kops/s"])))),
    ...runs[0].traces.map(({trace}, index) => choosableRow(() => goToTrace(index),
      element("td", {title: trace}, traceNames[index]), element("td", {}),
      ...runs.flatMap(({traces}, run) => ofRun(run, resultCells(traces[index]))))));
}

/** The sections above change their height, so the page scrolls to keep the switch where it was. */
function fillSwitch() {
  const nav = byId("allocators");
  nav.hidden = runs.length === 1;
  nav.append(...runNames.map((name, index) => element("button", {onclick: () => {
    const before = nav.getBoundingClientRect().top;
    showRun(index);
    scrollBy(0, nav.getBoundingClientRect().top - before);
  }}, name)));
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

/** The trace and the moment stay as they are.
 * @param {number} index */
function showRun(index) {
  const run = runs[view.run = index], name = runNames[index];
  [...byId("allocators").children].forEach((button, at) => button.setAttribute("aria-pressed", `${at === index}`));
  byId("summary").querySelectorAll("tr[tabindex]").forEach((row, at) => row.setAttribute("aria-current", `${at === index}`));
  byId("traces").querySelectorAll("[data-run]").forEach(cell =>
    cell.classList.toggle("unchosen", cell.getAttribute("data-run") !== `${index}`));
  byId("traces").querySelectorAll("tr[tabindex]").forEach((row, at) => {
    row.children[1].textContent = percent(run.traces[at].ideal_utilization ?? null);
  });
  byId("why").hidden = !run.why;
  if (run.why) showWhy(name, run.why);
  showAudit(name, run.audit);
  showAdvice(name, run);
  showProfile(name, run);
  showTrace(view.trace);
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
       ...view.history.marks?.length ? [legendEntry("fault", "an outline", "in this colour marks where the trace failed.")] : []]);
}

/** @param {number} position */
function showPosition(position) {
  if (!view.history) return;
  view.block = null;
  tip.hidden = true;
  scrubber.valueAsNumber = position;
  const now = view.now = snapshotAt(view.history, scrubber.valueAsNumber);
  byId("position").textContent = now.moment === 0 ? "before the first call" :
    `after line ${now.line}: ${asBytes(now.live)} of payload in ${asBytes(now.heap)}`;
  drawTimeline(timeline, view.history, now);
  drawMap(map, view.history, now);
}

/** The slider's position that is nearest to a moment.
 * @param {number} moment */
function positionOf(moment) {
  const distances = view.history?.frames?.map(frame => Math.abs(frame.moment - moment));
  return distances ? distances.indexOf(Math.min(...distances)) : Math.round(moment);
}

/** @param {number} position */
function seek(position) {
  showPosition(position);
  view.moment = view.now?.moment ?? null;
}

/** @param {number} nanoseconds */
const atMost = nanoseconds =>
  Math.round(nanoseconds) > 0 ? `at most ${withCommas(nanoseconds)} ns` : "less time than the clock can show";

/** @param {Record<string, number>} latency */
function describeLatency({median, p999, worst, worst_line}) {
  if (Math.round(worst) === 0) return "Every call took less time than the clock can show.";
  return `Half of the calls took ${atMost(median)}, and 99.9% took ${atMost(p999)}. ` +
    `The slowest, on line ${worst_line}, took ${withCommas(worst)} ns.`;
}

/** @param {number} trace */
function showTrace(trace) {
  const result = runs[view.run].traces[trace], history = data.histories[view.run][trace], latency = result.latency_ns;
  Object.assign(view, {trace, history});
  byId("traces").querySelectorAll("tr[tabindex]").forEach((row, index) => row.setAttribute("aria-current", `${index === trace}`));
  byId("title").textContent = `${traceNames[trace]}${result.remark ? ` (${result.remark})` : ""} under ${runNames[view.run]}`;
  byId("message").textContent = result.message;
  byId("message").hidden = !result.message;
  document.querySelectorAll(".view").forEach(part => part.toggleAttribute("hidden", !history));
  tip.hidden = true;
  byId("home").textContent = result.status === "failed" ? "Failure" : "Peak";
  byId("latency").textContent = latency ? describeLatency(latency) : "";
  showWaste();
  if (!history) return;
  scrubber.max = `${history.frames ? history.frames.length - 1 : history.moments}`;
  byId("map-note").textContent = "The map reads like text, and each label is its row's distance in bytes from the heap's start. " +
    (history.frames
      ? `This trace is too long to show block by block. It has ${history.frames.length} snapshots, in which each cell of ` +
        `${asBytes(mapLayout(history).cellBytes)} shows its share of each colour.`
      : "The newest block is outlined.") +
    " To see what lies on the map, point at it, or Tab to it and use the arrow keys.";
  view.moment ??= history.start;
  showPosition(positionOf(view.moment));
}

/** @param {number} trace */
function goToTrace(trace) {
  view.moment = null;
  showTrace(trace);
  byId("detail").scrollIntoView({block: "nearest"});
}

// ---- The map's tip ----

/** It goes below the point, or above it if it would fall off the window.
 * @param {number} offset in the heap @param {{x: number, y: number}} point in the window */
function showTip(offset, {x, y}) {
  if (!view.history || !view.now) return;
  tip.hidden = false;
  tip.textContent = describeOffset(view.history, view.now, offset);
  const fitsBelow = y + TIP_GAP + tip.offsetHeight <= document.documentElement.clientHeight;
  tip.style.left = `${Math.max(Math.min(x + 12, innerWidth - tip.offsetWidth - 20), 0)}px`;
  const top = fitsBelow ? y + TIP_GAP : Math.min(y, innerHeight) - TIP_GAP - tip.offsetHeight;
  tip.style.top = `${Math.max(top, 0)}px`;
}

/** The keys go through the live blocks in order of address.
 * @param {KeyboardEvent} event */
function chooseBlock(event) {
  if (event.key === "Escape") showPosition(scrubber.valueAsNumber);
  if (!view.history || !view.now) return;
  const blocks = [...view.now.blocks].sort((a, b) => a[2] - b[2]);
  const at = view.block ? blocks.indexOf(view.block) : -1;
  const next = new Map([["ArrowRight", at + 1], ["ArrowLeft", at - 1], ["Home", 0], ["End", Infinity]]).get(event.key);
  if (next === undefined || blocks.length === 0) return;
  event.preventDefault();
  const block = view.block = blocks[Math.min(Math.max(next, 0), blocks.length - 1)];
  drawMap(map, view.history, view.now, block);
  showTip(block[2], pointOf(map, view.history, block[2]));
}

function connectMap() {
  map.onpointerdown = map.onpointermove = event => {
    tip.hidden = true;
    if (view.history && across(map, event) >= 0)
      showTip(offsetAt(view.history, across(map, event), event.offsetY / map.clientHeight), {x: event.clientX, y: event.clientY});
  };
  // A finger leaves the map as soon as it is lifted, which is too soon to read the tip.
  map.onpointerleave = event => { tip.hidden ||= event.pointerType !== "touch"; };
  map.onkeydown = chooseBlock;
  map.onblur = () => showPosition(scrubber.valueAsNumber);
  window.onscroll = () => { tip.hidden = true; };
}

// ---- The whole page ----

function connectControls() {
  scrubber.oninput = () => seek(scrubber.valueAsNumber);
  byId("back").onclick = () => seek(scrubber.valueAsNumber - 1);
  byId("forward").onclick = () => seek(scrubber.valueAsNumber + 1);
  byId("home").onclick = () => seek(positionOf(view.history?.start ?? 0));
  timeline.onpointerdown = timeline.onpointermove = event => {
    if (event.buttons && view.history) seek(positionOf(across(timeline, event) * view.history.moments));
  };
  window.onresize = matchMedia("(prefers-color-scheme: dark)").onchange = () => showPosition(scrubber.valueAsNumber);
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

fillSummary();
fillTraces();
fillSwitch();
connectMap();
connectControls();
{
  const first = Math.max(runs.findIndex(run => !run.valid), 0);
  view.trace = worstTrace(runs[first]);
  showRun(first);
}
