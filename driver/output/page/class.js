// @ts-check
// The class's page: a plot of utilization against speed, and a table that can be sorted.
"use strict";

/**
 * @typedef {{name: string, status: string, score: ?number, deduction: ?number, utilization: ?number,
 *            kops: ?number, spread: ?number, noisy: boolean, accesses_per_op: ?number,
 *            valid_traces: ?number, traces: ?number, error: ?string, notes: string, student: string,
 *            course_score: ?number}} Submission
 * @typedef {{heading: string, key: keyof Submission, isText?: boolean,
 *            show: (submission: Submission) => Node|string}} Column
 */

/** @type {{class: string, edition: string, submissions: Submission[]}} */
const grades = JSON.parse(byId("data").textContent ?? "");

const STATUS_WORDS = new Map([["ok", "passed"], ["incorrect", "gave a wrong result"],
  ["timeout", "ran out of time"], ["not_graded", "was not graded"], ["build_failed", "did not build"],
  ["missing", "had no file"]]);

/** @param {string} status */
const inWords = status => STATUS_WORDS.get(status) ?? status;

/** Only a column that has something to say is made wide.
 * @param {?string} text */
const prose = text => text ? element("div", {className: "prose"}, text) : "";

/** @type {Column[]} */
const COLUMNS = [
  {heading: "Name", key: "name", isText: true, show: s => element("div", {}, s.name)},
  {heading: "Student", key: "student", isText: true, show: s => element("div", {}, s.student)},
  {heading: "Status", key: "status", isText: true,
   show: s => element("span", {className: s.status === "ok" ? "" : "failed"}, inWords(s.status))},
  {heading: "Score", key: "score", show: s => tenths(s.score)},
  {heading: "Course's score", key: "course_score", show: s => tenths(s.course_score)},
  {heading: "Deduction", key: "deduction", show: s => tenths(s.deduction)},
  {heading: "Utilization", key: "utilization", show: s => percent(s.utilization)},
  {heading: "Kops/s", key: "kops", show: s => withCommas(s.kops)},
  {heading: "First error", key: "error", isText: true, show: s => prose(s.error)},
  {heading: "Spread", key: "spread", show: s => (s.noisy ? "noisy, " : "") + percent(s.spread)},
  {heading: "Accesses a call", key: "accesses_per_op", show: s => tenths(s.accesses_per_op)},
  {heading: "Traces passed", key: "valid_traces",
   show: s => s.traces ? `${withCommas(s.valid_traces)} of ${s.traces}` : "–"},
  {heading: "Notes", key: "notes", isText: true, show: s => prose(s.notes)},
];

const rows = new Map(grades.submissions.map(submission => [submission,
  choosableRow(() => choose(submission), ...COLUMNS.map(column =>
    element("td", {className: column.isText ? "words" : ""}, column.show(submission))))]));

/** @type {Map<Submission, Element>} */
const dots = new Map();

/** Marks a submission in both the plot and the table.
 * @param {Submission} chosen */
function choose(chosen) {
  for (const [submission, node] of [...rows, ...dots])
    node.setAttribute("aria-current", `${submission === chosen}`);
  byId("chosen").replaceChildren(element("bdi", {}, chosen.name), dots.has(chosen)
    ? ` scores ${tenths(chosen.score)}, with ${percent(chosen.utilization)} utilization at ${withCommas(chosen.kops)} Kops/s.`
    : ` ${inWords(chosen.status)}, and has no dot.`, ...chosen.error ? [element("pre", {}, chosen.error)] : []);
}

function showOverview() {
  const all = grades.submissions;
  const tally = [...new Set(["ok", ...all.map(s => s.status)])].map(status =>
    `${all.filter(s => s.status === status).length} ${inWords(status)}`);
  const scores = all.flatMap(s => s.status === "ok" && s.score !== null ? [s.score] : []).sort((a, b) => a - b);
  const median = (scores[(scores.length - 1) >> 1] + scores[scores.length >> 1]) / 2;
  const noisy = all.filter(s => s.noisy).length;
  byId("overview").append(element("bdi", {}, grades.class),
    ` has ${counted(all.length, "submission")}, graded by the rules of edition ${grades.edition}: ${tally.join(", ")}.`,
    scores.length ? ` The median score of those that passed is ${tenths(median)}.` : "",
    noisy ? ` The speed was noisy for ${noisy} of them.` : "");
}

/** Figures that were not measured go last, whichever way the rest run.
 * @param {Column} column @param {boolean} ascending */
function sortBy(column, ascending) {
  const collator = new Intl.Collator("en", {numeric: true});
  const sorted = [...rows].sort(([{[column.key]: a}], [{[column.key]: b}]) =>
    a === null || b === null ? Number(a === null) - Number(b === null)
      : (ascending ? 1 : -1) * (column.isText ? collator.compare(`${a}`, `${b}`) : Number(a) - Number(b)));
  const table = /** @type {HTMLTableElement} */ (byId("grades"));
  table.tBodies[0].append(...sorted.map(([, row]) => row));
  table.querySelectorAll("th").forEach((heading, index) => {
    heading.ariaSort = COLUMNS[index] !== column ? null : ascending ? "ascending" : "descending";
  });
}

function showHeadings() {
  byId("grades").querySelector("thead")?.append(element("tr", {}, ...COLUMNS.map(column => {
    const heading = element("th", {className: column.isText ? "words" : ""}, element("button", {}, column.heading));
    heading.onclick = () =>
      sortBy(column, heading.ariaSort ? heading.ariaSort === "descending" : Boolean(column.isText));
    return heading;
  })));
}

/** Adds a shape to the plot.
 * @param {string} tag @param {Record<string, string|number>} attributes @param {string} text */
function draw(tag, attributes, text = "") {
  const plot = byId("plot"), shape = document.createElementNS(plot.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, `${value}`);
  shape.textContent = text;
  return plot.appendChild(shape);
}

/** Speeds differ a thousandfold within a class, so that axis is logarithmic. */
function drawPlot() {
  const points = grades.submissions.flatMap(s =>
    s.utilization !== null && s.kops ? [{submission: s, power: Math.log10(s.kops), tenth: 10 * s.utilization}] : []);
  byId("plot-section").hidden = points.length === 0;
  if (points.length === 0) return;
  byId("plot").replaceChildren();
  const {width, height} = byId("plot").getBoundingClientRect();
  const left = 58, right = width - 32, top = 12, bottom = height - 44;
  /** The whole numbers around the values, and a function that places a value between two pixels.
   * @param {number[]} values @param {number} from @param {number} to */
  const axis = (values, from, to) => {
    const low = Math.floor(Math.min(...values)), steps = Math.max(Math.ceil(Math.max(...values)) - low, 1);
    return {ticks: Array.from({length: steps + 1}, (_, step) => low + step),
            place: (/** @type {number} */ value) => from + (value - low) / steps * (to - from)};
  };
  const x = axis(points.map(point => point.power), left, right), y = axis(points.map(point => point.tenth), bottom, top);
  const multiples = (right - left) / x.ticks.length > 180 ? [1, 2, 5] : [1];
  for (const kops of x.ticks.flatMap(power => multiples.map(multiple => multiple * 10 ** power))) {
    const at = x.place(Math.log10(kops));
    if (at > right + 1) break;
    draw("line", {x1: at, x2: at, y1: top, y2: bottom});
    draw("text", {x: at, y: bottom + 18}, kops.toLocaleString("en-US", {notation: width < 600 ? "compact" : "standard"}));
  }
  for (const tenth of y.ticks) {
    draw("line", {x1: left, x2: right, y1: y.place(tenth), y2: y.place(tenth)});
    draw("text", {x: left - 22, y: y.place(tenth) + 4}, `${10 * tenth}%`);
  }
  draw("text", {x: (left + right) / 2, y: height - 6}, "Speed in Kops/s (logarithmic scale)");
  draw("text", {transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)`}, "Utilization");
  for (const {submission, power, tenth} of points) {
    const dot = draw("circle", {cx: x.place(power), cy: y.place(tenth), r: width < 600 ? 3.5 : 5,
                                class: submission.noisy ? "noisy" : ""});
    dot.addEventListener("pointerover", () => choose(submission));
    dots.set(submission, dot);
  }
}

showOverview();
showHeadings();
sortBy(COLUMNS[0], true);
drawPlot();
window.onresize = drawPlot;
