// @ts-check
// What --why found: its conclusion, and the heap's words after each call of the short trace.
"use strict";

/**
 * @typedef {{word: string, offset: ?number, length: number, before: ?string, after: string,
 *            code: string, suspect: boolean}} Access `before` is null for a read.
 * @typedef {{id: number, offset: number, size: number}} Payload
 * @typedef {{title: string, outcome: string, key: boolean, continues: boolean, heap_bytes: number,
 *            blocks: Payload[], words: Access[]}} Step
 * @typedef {{opening: string, conclusion: string, facts: {label: string, text: string}[],
 *            blame: {reason: string}[], source_lines: string[],
 *            ops: number, trace_text: ?string, origin: string, message: string, steps: Step[]}} Why
 * @typedef {Access & {step: number, old: ?string}} Word Its last access, and its value before that step.
 */

/** @param {?number} offset @param {number} length @param {number} start @param {number} size */
const overlaps = (offset, length, start, size) => offset !== null && offset < start + size && start < offset + length;

/** @param {Word} word @param {Step} step */
const isPayload = (word, step) => step.blocks.some(block => overlaps(word.offset, word.length, block.offset, block.size));

/** The words whose values are known after a step, by name. A word is forgotten once something may
 * have overwritten it unseen: the program, as payload, or a call that the story leaves out.
 * @param {Step[]} steps @param {number} last */
function wordsAfter(steps, last) {
  /** @type {Map<string, Word>} */
  const words = new Map();
  /** @param {(word: Word) => boolean} test */
  const forget = test => words.forEach((word, name) => test(word) && words.delete(name));
  steps.slice(0, last + 1).forEach((step, index) => {
    forget(word => !step.continues || isPayload(word, steps[index - 1]));
    for (const access of step.words) {
      const earlier = words.get(access.word), again = earlier?.step === index;
      forget(word => access.offset !== null && overlaps(word.offset, word.length, access.offset, access.length));
      words.set(access.word, {...access, step: index, old: (again ? earlier.old : null) ?? access.before});
    }
  });
  forget(word => word.step < last && isPayload(word, steps[last]));
  return words;
}

/** @param {string} name @param {string} className @param {(Node|string)[]} contents */
const box = (name, className, ...contents) =>
  element("div", {className: "cell"}, element("small", {}, name), element("div", {className}, ...contents));

function showStoryLegend() {
  byId("story-legend").replaceChildren(
    legendEntry("payload", "Payload", "is memory that the program holds."),
    legendEntry("written", "Written", "by this call. The old value is struck out."),
    legendEntry("page", "A dashed box", "holds nothing that is known here."));
  if (document.querySelector("#story .suspect"))
    byId("story-legend").append(legendEntry("fault", "The suspect", "is the word that seems to have misled the allocator."));
}

/** @param {Step[]} steps @param {number} index */
function showStep(steps, index) {
  const step = steps[index], words = wordsAfter(steps, index);
  const suspects = steps.flatMap(({words}) => words.filter(word => word.suspect));
  /** @type {(name: string, word: Word, className: string, ...labels: string[]) => HTMLElement} */
  const wordBox = (name, word, className, ...labels) => {
    const written = word.step === index && word.old !== null;
    const suspect = suspects.some(other => other.word === word.word);
    return box(name, `${className} ${written ? "written" : ""} ${suspect ? "suspect" : ""}`,
      ...(written ? [element("s", {}, word.old ?? "")] : []), ...cells("span", [word.after, ...labels]));
  };
  byId("globals").replaceChildren(...[...words.values()].filter(word => word.offset === null)
    .sort((a, b) => a.word.localeCompare(b.word, "en", {numeric: true})).map(word => wordBox(word.word, word, "")));

  const bounds = [0, step.heap_bytes, ...step.blocks.flatMap(block => [block.offset, block.offset + block.size]),
    ...[...words.values(), ...suspects].flatMap(word => word.offset === null ? [] : [word.offset, word.offset + word.length])];
  const edges = [...new Set(bounds)].filter(edge => edge <= step.heap_bytes).sort((a, b) => a - b);
  byId("heap-words").replaceChildren(...edges.slice(1).map((end, i) => {
    const start = edges[i], name = `heap+${start}`, size = counted(end - start, "byte");
    const owners = step.blocks.filter(block => overlaps(start, 1, block.offset, block.size)).map(block => `id ${block.id}`);
    const word = [...words.values()].find(word => overlaps(word.offset, word.length, start, 1));
    if (word)
      return wordBox(name, word.offset === start ? word : {...word, after: "(continued)", old: word.old && ""},
        owners.length ? "payload" : "", ...owners.map(owner => `in ${owner}`));
    const suspect = suspects.some(word => overlaps(word.offset, word.length, start, 1)) ? "suspect" : "";
    return box(name, `${owners.length ? "payload" : "blank"} ${suspect}`, ...cells("span", [...owners, size]));
  }), box(`heap+${step.heap_bytes}`, "blank", "the heap's end"));

  showStoryLegend();
  byId("step-title").textContent = `Call ${index + 1} of ${steps.length}: ${step.title}${step.outcome ? `, ${step.outcome}` : ""}`;
  byId("step-note").textContent = (step.key ? "This is a key call: the suspect is written, goes wrong or is read here, or the trace fails. " : "") +
    (index > 0 && !step.continues ? "Some earlier writes are not shown, so the picture starts afresh." : "");
  byId("accesses").replaceChildren(...step.words.length === 0 ? [] : [
    element("tr", {}, ...cells("th", ["Word", "Before", "After"]), element("th", {className: "words"}, "Code (“<” means “called from”)")),
    ...step.words.map(access => element("tr", {className: access.suspect ? "failed" : ""},
      ...cells("td", [access.word, access.before ?? "is read as", access.after]),
      element("td", {className: "words"}, access.code)))]);
}

/** @param {?string} text Null if it is too long to show. */
function showShortTrace(text) {
  byId("short-trace").hidden = text === null;
  if (text === null) return;
  byId("short-trace-file").setAttribute("href", `data:text/plain,${encodeURIComponent(text)}`);
  byId("short-trace-lines").textContent =
    text.trimEnd().split("\n").map((line, index) => `${`${index + 1}`.padStart(5)}  ${line}`).join("\n");
}

/** Opens at the first key call.
 * @param {Step[]} steps */
function connectStory(steps) {
  const scrubber = /** @type {HTMLInputElement} */ (byId("story-scrubber"));
  const seek = (/** @type {number} */ index) => {
    scrubber.valueAsNumber = index;
    showStep(steps, scrubber.valueAsNumber);
  };
  const keys = steps.flatMap((step, index) => step.key ? [index] : []);
  scrubber.max = `${steps.length - 1}`;
  scrubber.oninput = () => seek(scrubber.valueAsNumber);
  byId("story-back").onclick = () => seek(scrubber.valueAsNumber - 1);
  byId("story-forward").onclick = () => seek(scrubber.valueAsNumber + 1);
  byId("story-key").onclick = () => seek(keys.find(key => key > scrubber.valueAsNumber) ?? keys[0] ?? 0);
  seek(keys[0] ?? 0);
}

/** @param {string} name @param {Why} why */
function showWhy(name, why) {
  byId("why-title").textContent = `Why ${name} fails`;
  byId("conclusion").replaceChildren(element("b", {}, why.opening), ` ${why.conclusion}.`);
  byId("facts").replaceChildren(...why.facts.flatMap(fact => [element("dt", {}, fact.label), element("dd", {}, fact.text)]));
  byId("blame").replaceChildren(...why.blame.map(({reason}, i) =>
    element("li", {}, element("pre", {}, why.source_lines[i]), `${reason}.`)));
  byId("origin").textContent = `The trace that shows this has ${counted(why.ops, "operation")}, ${why.origin}.`;
  showShortTrace(why.trace_text);
  byId("why-message").textContent = why.message;
  byId("story").hidden = why.steps.length === 0;
  if (why.steps.length > 0) connectStory(why.steps);
}
